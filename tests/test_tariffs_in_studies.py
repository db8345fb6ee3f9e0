"""Studies under tariffs with further charges, on cases solved by hand.

Two steady consumers take 1 and 3 kW all year. The floor of 2 kW bills them for 2 and 3 kW, so at 10
a kW they pay 20 and 30, and with 5 a connection 25 and 35. The mean of 30 is half the grid's cost.
"""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import linotariff
from linotariff import InputError, compare, design, load_case, respond, simulate, sweep
from linotariff.case.representative import representative_days
from linotariff.least_cost.regimes import level_of_any_tariff
from linotariff.presentation.page import Facts, Paragraph, TextTable
from linotariff.presentation.views import summarise, view_of
from linotariff.presentation.views.parts.rate_sheet import rate_sheet
from linotariff.series.files import netcdf
from linotariff.tariff.at_level import table_at_level

POWER = {"on": "peak", "window": "year", "rate": 10, "floor": 2}
METER = {"on": "connection", "window": "year", "rate": 5}
FLOORED = {"charges": {"power": POWER, "meter": METER}}
BARE = {
    "prices": {"buy": 0.1},
    "grid": {"cost": 60, "sunk_share": 1},
    "consumers": {"small": {"demand": [1, 1]}, "large": {"demand": [3, 3]}},
}
CASE = BARE | {"tariff": FLOORED, "regimes": {"at-cost": {"recover_cost": True}}}
FRIDAY = pd.date_range("2024-03-29", periods=24, freq="h", tz="Europe/Oslo")  # Good Friday
DATED = BARE | {
    "consumers": {"home": {"demand": pd.Series(1.0, FRIDAY)}},
    "time": {"timezone": "Europe/Oslo"},
}


def warnings_of(result):
    return " ".join(json.loads(result.attrs["warnings"]))


def text_of(result):
    page, lines = view_of(result).page(), []
    for block in (block for section in (page.lead, *page.sections) for block in section):
        if isinstance(block, Facts | TextTable):
            lines += [" ".join(row) for row in [getattr(block, "headers", ()), *block.rows]]
        lines += [block.text] if isinstance(block, Paragraph) else []
    return "\n".join(lines)


@pytest.fixture(scope="module")
def compared():
    return compare(CASE, ["at-cost", "fixed", "baseline"], against="tariff", jobs=1)


def test_respond_says_what_each_charge_brings_in():
    result = respond(CASE)
    summary = summarise(result)
    assert summary["revenue_by_charge"] == pytest.approx({"power": 25, "meter": 5})
    parts = [summary[f"{part}_revenue"] for part in ("volumetric", "capacity", "fixed")]
    assert parts == pytest.approx([0, 25, 5])
    assert summary["tariff"]["charges"]["power"] == POWER
    assert "10 EUR/kW a year, on each year's peak of withdrawal; at least 2 kW" in text_of(result)
    assert respond(BARE, summary["tariff"]).network_charges.values == pytest.approx([25, 35])


def test_charges_are_aligned_by_name(compared, tmp_path):
    netcdf.write(compared, tmp_path / "result.nc")
    regimes = summarise(netcdf.read(tmp_path / "result.nc"))["regimes"]
    assert regimes["at-cost"]["revenue_by_charge"] == pytest.approx({"power": 50, "meter": 10})
    assert regimes["fixed"]["revenue_by_charge"] == pytest.approx({"fixed": 60})
    assert regimes["baseline"]["revenue_by_charge"] == pytest.approx({"volumetric": 60})
    assert "charges" not in regimes["fixed"]["tariff"]


def test_changes_are_measured_from_the_named_regime(compared):
    """The baseline bills 30 and 90, so from it the large consumer would win under both."""
    assert compared.regime.values.tolist() == ["tariff", "at-cost", "fixed", "baseline"]
    changes = [[0, 0], [25, 35], [35, 25], [5, 55]]
    np.testing.assert_allclose(compared.network_charges_change, changes, atol=1e-9)
    np.testing.assert_allclose(compared.group_network_charges_change, changes, atol=1e-9)
    assert compared.losers.values.tolist() == [0, 1, 1, 1] and not compared.winners.any()
    assert compared.attrs["against"] == summarise(compared)["against"] == "tariff"
    assert "measured from the regime tariff" in text_of(compared)
    assert "30 EUR a year per consumer below" in text_of(compared)


def test_a_reference_without_bills_gives_no_changes():
    with pytest.raises(InputError, match="planner has no bills"):
        compare(CASE, against="planner")
    with pytest.raises(InputError, match="no regime 'tarif'"):
        compare(CASE, against="tarif")
    exports = {"charges": {"out": {"on": "injection", "rate": 1}}, "recover_cost": True}
    result = compare(BARE, ["fixed", {"exports": exports}], against="exports", jobs=1)
    assert result.status.values.tolist() == ["optimal", "infeasible"]
    for name in ("winners", "group_losers", "network_charges_change", "system_cost_change"):
        assert result[name].isnull().all()
    assert "has no answer (infeasible)" in warnings_of(result)
    assert "it has no answer" in text_of(result)


@pytest.mark.slow
def test_the_tariff_in_force_is_compared_unasked_and_in_a_sweep():
    assert "tariff" not in compare(BARE | {"tariff": {"fixed": 1}}, jobs=1).regime
    runs = sweep(CASE, "compare", {"tariff.charges.meter.rate": [5, 15]}, against="tariff", jobs=1)
    change = runs.network_charges_change.sel(regime="fixed")
    np.testing.assert_allclose(change, [[35, 25], [25, 15]])
    assert summarise(runs)["against"] == "tariff" and "Against\ntariff" in text_of(runs)
    with pytest.raises(InputError, match="against names a regime of compare"):
        sweep(CASE, "respond", {"grid.cost": [1]}, against="tariff")


def test_a_cases_own_regime_named_tariff_wins():
    result = compare(CASE | {"regimes": {"tariff": {"fixed": 7}}}, ["tariff"], jobs=1)
    assert result.revenue.item() == 7
    assert "tariff.charges" in warnings_of(result)


def test_a_regime_brings_its_whole_tariff_at_its_level(compared):
    scaled = compared.sel(regime="at-cost")
    assert (scaled.status, scaled.tariff_level) == ("optimal", pytest.approx(2))
    assert respond(BARE, scaled).network_charges.values == pytest.approx([50, 70])
    assert respond(CASE, compared.sel(regime="fixed")).revenue == pytest.approx(60)
    assert respond(CASE, {"fixed": 3}).revenue == 3


@pytest.mark.slow
@pytest.mark.parametrize("sunk_share", [1, 0.5])
def test_short_forms_and_further_charges_recover_cost_at_the_same_level(sunk_share):
    """The exact search finds the one, and resets through `respond` the other."""
    charges = {
        "energy": {"on": "withdrawal", "rate": 0.01},
        "power": {"on": "two-way-peak", "window": "year", "rate": 10},
        "meter": METER | {"rate": 50},
    }
    regimes = {
        "short": {"volumetric": 0.01, "capacity": 10, "fixed": 50, "recover_cost": True},
        "further": {"charges": charges, "recover_cost": True},
    }
    result = compare(load_case("two-days", {"grid.sunk_share": sunk_share}), regimes, jobs=1)
    assert result.pv_built.min() > 0 and not result.surplus.any()
    assert result.tariff_level[1].item() == pytest.approx(result.tariff_level[0].item(), rel=1e-4)
    assert sunk_share < 1 or (result.status == "optimal").all()


def shaving(charge, cost):
    """Demand is 0 and then 2 kW. A battery of 1 kWh, at 12 a year, would level it at 1 kW."""
    battery = {"cost": 12, "lifetime": 1, "discount_rate": 0, "max_size": 1, "c_rate": 1}
    battery |= {"charge_efficiency": 1, "discharge_efficiency": 1, "leakage": 0}
    return {
        "prices": {"buy": 0.1},
        "grid": {"cost": cost, "sunk_share": 1},
        "battery": battery,
        "consumers": {"home": {"demand": [0, 2], "invests_in": ["battery"]}},
        "tariff": {"charges": {"power": {"on": "peak", "window": "year"} | charge}},
        "regimes": {"at-cost": {"recover_cost": True}},
    }


STEPS = {"steps": [[0, 10], [1.5, 20]]}


@pytest.mark.slow
@pytest.mark.parametrize(("cost", "level", "builds"), [(10, 0.5, False), (30, 3, True)])
def test_the_level_allows_for_consumers_who_step_down(cost, level, builds):
    """Half a kWh, at 6, saves 10 times the level. At 30, a level of 1.5 would bring in only 15."""
    result = compare(shaving(STEPS, cost), ["at-cost"], jobs=1).isel(regime=0)
    assert (result.status, result.surplus) == ("optimal", 0)
    assert result.tariff_level.item() == pytest.approx(level)
    assert result.battery.item() == pytest.approx(0.5 * builds, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("charge", "fixed", "expected"),
    [({"rate": 10, "floor": 0.5}, 4, [1.2, 0.4, 0]), (STEPS, 29, [0.6, 0.5, 0.9])],
)
def test_plans_are_blended_only_where_the_blend_is_as_cheap(charge, fixed, expected):
    """Grid cost is 15 * peak, so it falls past revenue at the level where a battery begins to pay.

    Under the floor that is 1.2, and a peak of 1.6 kW balances: 1.2 * (16 + 4) = 24. Under the steps
    it is 0.6, and a smaller battery would miss the step: 0.6 * (10 + 29) = 22.5 + 0.9.
    """
    case = load_case(shaving(charge, 30), {"grid.sunk_share": 0, "tariff.fixed": fixed})
    result = compare(case, ["at-cost"], jobs=1)
    found = [result[name].item() for name in ("tariff_level", "battery", "surplus")]
    assert found == pytest.approx(expected, abs=2e-3) and result.status == "feasible"


@pytest.mark.parametrize("charge", [{"rate": 10, "floor": 0.5}, {"on": "injection", "rate": 1}])
def test_a_response_with_a_gap_proves_nothing(charge, monkeypatch):
    exact = level_of_any_tariff.settled
    monkeypatch.setattr(level_of_any_tariff, "settled", lambda *given: (exact(*given)[0], 0.01, []))
    case = CASE | {"tariff": {"charges": {"power": {"on": "peak", "window": "year"} | charge}}}
    result = compare(case, ["at-cost"], jobs=1)
    assert result.status.item() == ("feasible" if "floor" in charge else "unknown")


def test_a_minimum_bill_limits_what_an_adopter_saves():
    """Free PV covers all demand. Of 876 for energy and 876 in fees, the minimum of 120 is left."""
    home = {"demand": pd.Series(1.0, FRIDAY), "invests_in": ["pv"]}
    result = simulate(
        DATED
        | {
            "consumers": {"home": home},
            "pv": {"cost": 1e-6, "lifetime": 1, "yield": 1, "max_size": 1},
            "tariff": {"volumetric": 0.1, "minimum_bill": 10},
            "adoption": {"periods": 1, "strategies": ["tariff"], "alpha": 0},
        }
    )
    assert result.prosumer_cost.item() == pytest.approx(120, rel=0.03)
    assert result.cost_ratio.item() == pytest.approx(result.prosumer_cost.item() / 1752)
    assert result.revenue.item() == pytest.approx(result.prosumer_cost.item())


def test_a_series_is_scaled_too():
    charges = {"energy": {"on": "withdrawal", "rate": [0.01, 0.03]}}
    scaled = compare(CASE | {"tariff": {"charges": charges}}, ["at-cost"], jobs=1).isel(regime=0)
    assert respond(BARE, scaled).revenue == pytest.approx(60)
    with pytest.raises(InputError, match="cannot be moved to other steps"):
        respond(DATED, scaled)


def test_a_file_takes_the_place_of_the_cases_charges_and_periods(write, tmp_path, monkeypatch):
    write("volumetric = { day = 1, other = 0 }\nperiods.day.hours = [6, 12]", "days.toml")
    monkeypatch.chdir(tmp_path)
    own = FLOORED | {"minimum_bill": 1e4, "periods": {"day": {"hours": [0, 24]}}}
    filed = respond(DATED | {"tariff": own}, "days.toml")
    assert filed.revenue == pytest.approx(6 * 365)
    # The file's periods are rules, which a mapping leaves in place.
    assert respond(filed, {"volumetric": {"day": 2, "other": 0}}).revenue == pytest.approx(12 * 365)
    with pytest.raises(InputError, match="does not exist"):
        respond(DATED, "nowhere.toml")


def test_overlapping_periods_and_holidays_travel_with_a_table():
    periods = {"work": {"hours": [6, 22], "days": "weekdays"}, "noon": {"hours": [11, 13]}}
    tariff = {"periods": periods, "holidays": "NO", "volumetric": {"work": 5, "other": 1}}
    again = respond(DATED, respond(DATED | {"tariff": tariff}))
    assert again.revenue == pytest.approx(8760)
    baseline = compare(DATED | {"tariff": tariff}, ["baseline"], jobs=1).isel(regime=0)
    assert respond(DATED, baseline).volumetric.item() == pytest.approx(60 / 8760)
    with pytest.raises(InputError, match="its own `periods`"):
        design(DATED | {"tariff": tariff, "design": {"by_period": ["volumetric"]}})


@settings(max_examples=5)
@given(level=st.floats(0.1, 10))
def test_a_table_at_a_level_bills_that_multiple(level):
    charges = {
        "blocks": {"on": "withdrawal", "blocks": [[0, 1], [100, 3]]},
        "steps": {"on": "peak", "steps": [[0, 4], [0.5, 9]]},
        "night": {"on": "net", "rate": {"night": -1, "other": 2}},
    }
    case = load_case(DATED | {"tariff": {"charges": charges, "fixed": 7, "minimum_bill": 5000}})
    scaled = load_case(DATED | {"tariff": table_at_level(case.settings.tariff, level)})
    before, after = (each.tariff.by_charge(np.ones((1, 24))) for each in (case, scaled))
    assert after == pytest.approx(level * np.array(before)) and all(before)


def test_the_rate_sheet_gives_every_kind_its_units():
    charges = {
        "a": {"on": "injection", "blocks": [[0, 0], [6.8, 0.01]], "per_day": True},
        "b": {"on": "peak", "highest": 3, "steps": [[0, 125], [2, 190]], "during": "night"},
        "c": {"on": "contract", "rate": 0.07, "per_day": True, "groups": "flats"},
    }
    sheet = dict(rate_sheet({"charges": charges, "minimum_bill": 10}, "NOK"))
    assert sheet == {
        "a": "on kWh injected in each month, each in its block: 0 NOK/kWh, 0.01 from 6.8 kWh a day",
        "b": "on each month's mean of the 3 highest daily peaks of withdrawal, by the step "
        "reached: 125 NOK a month, 190 from 2 kW; only during night",
        "c": "0.07 NOK/kW a day, on the contracted capacity; paid by flats",
        "minimum_bill": "each month's charges are topped up to 10 NOK",
        "Periods": "night: 23:00-07:00",
    }


def test_simulate_leaves_a_tariff_as_written_or_resets_its_level():
    result = simulate(CASE | {"adoption": {"periods": 2, "strategies": ["tariff", "at-cost"]}})
    np.testing.assert_allclose(result.tariff_level, [[1, 1], [2, 2]])
    np.testing.assert_allclose(result.balance, [[30, 60], [0, 0]], atol=1e-9)
    np.testing.assert_allclose(result.network_charges[:, -1], [[25, 35], [50, 70]])
    assert "x2" in text_of(result) and "at least 2 kW" in text_of(result)
    assert simulate(CASE | {"adoption": {"periods": 1}}).strategy[0] == "tariff"


def test_passive_consumers_are_billed_on_their_own_load():
    """At half the demand both shapes lie under the floor and pay 25; half the bill would be 15."""
    passive = {"count": 2, "annual_demand": 8760}
    result = simulate(
        CASE | {"adoption": {"periods": 1, "strategies": ["tariff"], "passive": passive}}
    )
    assert result.revenue.item() == pytest.approx((25 + 35 + 2 * 25) / 4)


def test_simulate_bills_groups_and_holds_consumers_to_their_contracts():
    contract = {"on": "contract", "window": "year", "rate": 10, "groups": "large"}
    case = BARE | {
        "tariff": {"charges": {"contract": contract}},
        "adoption": {"periods": 1, "strategies": ["tariff"]},
    }
    result = simulate(load_case(case, {"consumers.large.contracted_capacity": 4}))
    assert result.network_charges.values.ravel() == pytest.approx([0, 40])
    with pytest.raises(InputError, match="contract"):
        simulate(load_case(case, {"consumers.large.contracted_capacity": 2}))


@pytest.mark.slow
def test_representative_days_leave_a_tariff_in_force_behind():
    pytest.importorskip("tsam")
    days = pd.date_range("2024-01-01", periods=72, freq="h", tz="Europe/Oslo")
    home = {"home": {"demand": pd.Series(np.arange(72.0), days)}}
    case = load_case(DATED | {"consumers": home, "tariff": {"file": "norway"}})
    assert not representative_days(case, 2, True).case.tariff.charges


@pytest.mark.parametrize("study", ["design", "planner", "frontier"])
def test_studies_that_choose_charges_leave_the_cases_own_alone(study):
    run = getattr(linotariff, study)
    bare, result = run(BARE, jobs=1), run(BARE | {"tariff": FLOORED}, jobs=1)
    np.testing.assert_allclose(result.network_charges, bare.network_charges)
    assert f"not used by {study}: tariff.charges" in warnings_of(result)
    assert "tariff_table" not in result and "is billed" not in str(view_of(result).assumed())
    if study == "design":
        assert respond(CASE, result).revenue == pytest.approx(60)
