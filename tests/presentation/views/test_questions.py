"""The report's six answers, on a street that can be worked out by hand.

Three flats and a house draw 1 kW each. The house's car takes 8 kWh from 18:00 to 06:00, at up to
4 kW. Today it charges at once, so the four peak at 2 kW each, and half of the grid's 400 EUR grows
with that peak. Under a charge on the peak it takes 2/3 kW all night: the mean peak is 7/6 kW, and
the grid costs 200 + 100 * 7/6.
"""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from schema_keys import schema_fields

from linotariff import InputError, compare, design, figures, load_case, report, respond
from linotariff.presentation.page import Facts, TextTable
from linotariff.presentation.views import view_of
from linotariff.presentation.views.questions import which_tariff
from linotariff.presentation.views.questions.assumed import words_for

FLAT = pd.Series(1.0, pd.date_range("2024-01-12", periods=48, freq="h", tz="UTC"))
STREET = {
    "prices": {"buy": 0.1},
    "grid": {"cost": 400, "sunk_share": 0.5},
    "consumers": {
        "flat": {"demand": FLAT, "count": 3, "group": "tenants"},
        "house": {"demand": FLAT, "car": {"sessions": [[18, 30, 8]], "max_power": 4}},
    },
    "tariff": {"periods": {"evening": {"hours": [17, 21], "days": "weekdays"}}},
    "regimes": {
        "today": {"fixed": 400},
        "peak": {"capacity": 10, "recover_cost": True},
        "short": {"capacity": 1},
        "shaped": {"shares": {"volumetric": 1}, "volumetric": {"evening": 3, "other": 1}},
    },
    "compare": {"regimes": ["short", "peak", "shaped", "planner"], "against": "today"},
}
GRID = 200 + 100 * 7 / 6
RATE = GRID / (7 / 6)


@pytest.fixture(scope="module")
def street():
    return compare(STREET, jobs=1)


def chapters(result, regime=None):
    view = view_of(result)
    if regime:
        view.report_on(regime)
    return view.chapters([])


def rows_of(chapter):
    """Each table's rows, by their first cell."""
    tables = [block for block in chapter.blocks if isinstance(block, TextTable | Facts)]
    return [{row[0]: list(row[1:]) for row in table.rows} for table in tables]


def test_the_questions_come_in_order(street):
    assert [chapter.title for chapter in chapters(street)[:6]] == [
        "Which tariff?",
        "What does it save?",
        "Who pays more?",
        "What happens on the peak days?",
        "How sure is this?",
        "What was assumed?",
    ]


def test_the_cheapest_tariff_that_recovers_cost_is_set_against_todays(street):
    assert list(street["regime"]) == ["today", "short", "peak", "shaped", "planner"]
    assert rows_of(chapters(street)[0]) == [
        {"capacity": [f"{RATE:.3f}", "EUR/kW a year", "always"]},
        {"fixed": ["400.00", "EUR a year", "always"]},
    ]
    by_regime, by_part = rows_of(chapters(street)[1])
    assert by_regime["peak"][1:] == ["83.33", "100%", "1.17", "0.00"]
    assert by_part["Grid"] == ["400.00", "316.67", "-83.33"]


def test_who_pays(street):
    spread, worst = rows_of(chapters(street)[2])
    house, flat = (f"{RATE * kw - 400:+.2f}" for kw in (5 / 3, 1))
    assert spread["Everyone"] == ["4", "400.00", "-83.33", "-20.8%", flat, house, "25%"]
    assert spread["tenants"] == spread["With no such device"]
    assert spread["With car"][2] == house
    assert list(worst) == ["house"]
    assert f"The worst hit pays {house[1:]} EUR a year more" in view_of(street).answer()


def test_the_peak_by_device(street):
    (table,) = rows_of(chapters(street)[3])
    assert table["Demand"] == ["1.000", "1.000", "0.000"]
    assert table["Cars"] == ["1.000", "0.167", "-0.833"]
    # Over the ten highest hours, today's peak is (2 * 2 + 8) / 10.
    savings = rows_of(chapters(street)[4])[-1]
    assert savings["10 hours"] == [f"{200 * (1 - 7 / 6 / 1.2):.2f}"]


def test_rates_by_period_are_no_mean(street):
    # The car waits until 21:00, and only Friday has an evening.
    level = 400 / (182.5 * (48 + 2 * 4 + 8 / 4))
    sheet = chapters(street, "shaped")[0].blocks[0]
    assert [float(row[1]) for row in sheet.rows] == pytest.approx([3 * level, level], rel=1e-5)
    assert sheet.rows[0][3] == "evening: 17:00-21:00, weekdays"
    weekdays, weekends, _ = figures(street, regime="shaped")["rates"].axes
    hours = np.arange(24)
    by_hour = np.where((hours >= 17) & (hours < 21), 3 * level, level)
    assert weekdays.collections[0].get_array().ravel().data == pytest.approx(by_hour)
    assert weekends.collections[0].get_array().ravel().data == pytest.approx([level] * 24)


def test_the_map_adds_up_charges_and_weighs_peaks():
    charges = {
        "tiers": {"on": "withdrawal", "blocks": [[0, 0.02], [50, 0.09]]},
        "export": {"on": "injection", "rate": 7},
        "power": {"on": "peak", "rate": 4, "weights": {"evening": 2}, "during": "evening"},
    }
    view = view_of(respond(STREET, {"volumetric": 0.01, "charges": charges}))
    energy, power = which_tariff.rate_layers(view.decision)
    assert energy.rates == pytest.approx([0.03] * 48)
    assert (power.unit, list(power.rates)) == ("EUR/kW a month", [0] * 17 + [8] * 4 + [0] * 27)


def test_assumptions_have_words_and_units(street):
    facts = {
        label: text for table in rows_of(chapters(street)[5]) for label, (text,) in table.items()
    }
    assert facts["Network cost today"] == "400 EUR a year per consumer"
    assert facts["Share of it that no lower peak can save"] == "50%"
    assert facts["With a car"] == "1 of them"
    assert "Self-discharge" not in facts


def test_every_key_has_words():
    told_otherwise = {"regimes", "network", "scenarios", "compare", "results", "behaviour"}
    keys = {key for key, _ in schema_fields()}
    leaves = keys - {key[:length] for key in keys for length in range(len(key))}
    missing = {
        ".".join(key)
        for key in leaves
        if key[0] not in told_otherwise and not any(words_for(key[:n]) for n in range(2, 6))
    }
    # The rate sheet gives the charges, and a car's other keys only say how to read its file.
    missing = {key for key in missing if not key.startswith(("tariff.", "consumers.*.car."))}
    assert missing == {"time.step_hours", "prices.currency", "adoption.schedules"}


def test_a_firm_tariff_is_reported_with_its_own_bills():
    case = load_case("two-days", {"design.decimals.capacity": -2, "prices.vat": 0.2})
    result = design(case)
    firm = respond(load_case(case, {"behaviour.ties": "earliest"}), result, firm=True)
    assert abs(result["firm_network_charges"] - result["network_charges"]).max() > 1
    for name in ("network_charges", "battery", "energy_cost", "grid_cost", "mean_battery"):
        xr.testing.assert_allclose(result[f"firm_{name}"], firm[name], atol=1e-4)
    worst = rows_of(chapters(result)[2])[1]
    assert worst["passive"][4] == f"{firm['network_charges'].sel(consumer='passive').item():.2f}"


def test_other_regimes_are_refused(street, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'peak'"):
        report(street, tmp_path / "a.html", regime="peek")
    with pytest.raises(InputError, match="not of compare"):
        figures(respond(STREET), regime="peak")
    with pytest.raises(InputError, match="compare: there is no regime 'peek'"):
        load_case(STREET, {"compare.against": "peek"})


def test_a_result_that_was_cut_is_still_drawn():
    result = respond(STREET, {"capacity": 10}).isel(time=slice(24))
    assert {"costs", "load_duration"} <= figures(result).keys()
    assert "The case cannot be read" in str(chapters(result)[-1])


def test_the_opening_is_about_the_regime_reported_on(street):
    view = view_of(street)
    view.report_on("short")
    assert "revenue is 315.50 EUR a year per consumer below the grid's cost" in view.answer()
    assert "Other rates may well do better" in view.status_in_words()
    assert "gap" not in view.status_in_words()


def test_ties_and_a_missing_reference_are_said():
    result = compare(STREET, ["net-purchase", "fixed"], jobs=1)
    assert "The cost is the same under" in chapters(result)[0].blocks[0].text
    assert "It saves nothing" in chapters(result)[0].blocks[0].text
    assert "peak is taken" not in str(chapters(result)[5])
    result["system_cost"].loc["today"], result["status"].loc["today"] = np.nan, "infeasible"
    assert "against the baseline, as the regime today has no answer" in view_of(result).answer()
    assert "Without an answer: today (infeasible)" in view_of(result).status_in_words()


def test_a_firm_tariffs_cost_counts_the_premium_on_exports():
    case = load_case("two-days", {"prices.sell": 0.1, "consumers.active.existing_pv": 6})
    result = design(case)
    parts = sum(result[f"firm_{part}_cost"] for part in ("energy", "investment", "grid"))
    assert result["firm_system_cost"].item() == pytest.approx(parts.item() + 231)
    # Planning at the true prices, consumers find about one euro more.
    true = respond(case, result, firm=True)["system_cost"].item()
    assert result["firm_system_cost"].item() == pytest.approx(true, abs=1.5)
    assert 0 <= result["firm_worst_system_cost"] - result["firm_system_cost"] < 5
    assert "it saves" in view_of(result).answer()
