"""Summaries of results that are built here, so no solver is involved."""

import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from rich.console import Console

from linotariff import InputError
from linotariff.presentation.digits import percent, rounded, significant
from linotariff.presentation.summary import summarise
from linotariff.presentation.terminal import render

MONEY = {
    "system_cost": 1138.88,
    "lower_bound": 1138.88,
    "knife_edge_cost": 1139.5,
    "baseline_system_cost": 1155.0,
    "grid_cost": 344.66,
    "baseline_grid_cost": 404.0,
    "energy_cost": 528.72,
    "baseline_energy_cost": 520.0,
    "investment_cost": 34.5,
    "other_charges": 231.0,
    "revenue": 344.66,
    "baseline_volumetric": 0.06215,
    "volumetric": 0.0,
    "capacity": 50.5,
    "fixed": 202.0,
    "max_volumetric": 0.2,
    "max_capacity": 150.0,
}


def make_result(names=("active", "passive"), scale=1.0, study="design", warnings=()):
    ones = np.ones(len(names))
    by_consumer = {
        "count": ones,
        "pv": 0 * ones,
        "battery": 2.664 * ones,
        "peak": 2.45 * ones,
        "cost": scale * 1267.2 * ones,
        "network_charges": scale * np.linspace(300, 500, len(names)),
        "baseline_network_charges": scale * 400 * ones,
    }
    return xr.Dataset(
        {
            "status": "optimal",
            "gap": 0.0,
            "coincident_peak": 2.825,
            "baseline_coincident_peak": 4.0,
            "solve_seconds": 0.5,
            "evaluations": 40,
            "lowest_feasible_cap": np.nan,
            **{name: scale * value for name, value in MONEY.items()},
            **{name: ("consumer", values) for name, values in by_consumer.items()},
        },
        coords={"consumer": list(names)},
        attrs={
            "study": study,
            "case": "sample",
            "currency": "EUR",
            "warnings": json.dumps(list(warnings)),
            "settings": "{}",
        },
    )


def shown(result):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(render(result))
    return capture.get()


def test_summary_is_strict_json():
    result = make_result().assign(lower_bound=-np.inf, pv=("consumer", [np.nan, 1.0]))
    summary = json.loads(json.dumps(summarise(result), allow_nan=False))
    assert summary["lower_bound"] is None
    assert summary["lowest_feasible_cap"] is None
    assert [consumer["pv"] for consumer in summary["consumers"].values()] == [None, 1.0]
    assert summary["tariff"] == {"volumetric": 0.0, "capacity": 50.5, "fixed": 202.0}


def test_charges_that_vary_become_lists_and_mappings():
    result = make_result(study="respond").assign(
        volumetric=(("time", "scenario"), [[0.1, 0.2], [0.1, 0.2], [0.3, 0.2]]),
        capacity=xr.DataArray([10.0, 40.0], coords={"tariff_period": ["night", "day"]}),
    )
    result.attrs["settings"] = json.dumps({"tariff": {"capacity_window": "month"}})
    summary = summarise(result)
    assert "lower_bound" not in summary
    assert summary["tariff"]["volumetric"] == [[0.1, 0.1, 0.3], [0.2, 0.2, 0.2]]
    assert summary["tariff"]["capacity"] == {"night": 10.0, "day": 40.0}
    assert "0.1, 0.2, 0.3 EUR/kWh" in shown(result)
    assert "40 EUR/kW a month (day)" in shown(result)


def test_many_rates_are_shown_as_a_range():
    result = make_result(study="respond").assign(volumetric=("time", np.linspace(0.01, 0.3, 48)))
    assert "0.01 to 0.3 EUR/kWh" in shown(result)


def test_the_answer_is_given_in_words():
    assert "1,138.88 EUR a year per consumer, 1.40% below the baseline" in shown(make_result())
    open_gap = shown(make_result().assign(status="feasible", gap=0.0123))
    assert "a better one may exist (gap 1.230%)" in open_gap


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_without_an_answer_only_the_reason_is_shown(status):
    text = shown(make_result(scale=np.nan, warnings=["The cap is too low."]).assign(status=status))
    assert status.capitalize() in text
    assert "The cap is too low." in text
    assert "System cost" not in text


def test_only_the_search_counts_evaluations():
    assert "40 evaluations" in shown(make_result())
    mpec = shown(make_result().assign_attrs(settings=json.dumps({"design": {"method": "mpec"}})))
    assert "evaluations" not in mpec
    assert "Lower bound" in mpec


def test_an_unproven_plan_is_not_called_a_bound():
    result = make_result([f"home{number}" for number in range(50)], study="planner")
    text = shown(result.assign(status="feasible", gap=0.01))
    assert "no tariff can do better" not in text
    assert "30 more" in text


@pytest.mark.parametrize(("scale", "cost"), [(1, "1,138.88"), (1e3, "1,138,880")])
def test_a_frontier_keeps_every_digit_of_its_caps(scale, cost):
    point = make_result(scale=scale).assign(status="feasible", gap=0.01, run_warnings="[]")
    whole = {"lowest_feasible_cap": -0.117619, "evaluations": 9, "solve_seconds": 1.0}
    result = point.expand_dims(cap=[-0.117619, 0.1]).assign(whole)
    text = shown(result.assign_attrs(study="frontier", status="feasible"))
    assert (text.count("-11.7619%"), text.count(cost)) == (2, 2)
    assert "largest gap 1.000%" in text


def test_a_response_needs_no_baseline():
    result = make_result(study="respond")
    text = shown(result.assign({n: result[n] * np.nan for n in result if n.startswith("baseline")}))
    assert "1,138.88 EUR a year per consumer." in text
    assert "nan" not in text


def test_names_are_never_markup():
    names = ("[red]flat[/blue]", ":smile:")
    result = make_result(names, warnings=["[/oops]"]).assign_attrs(case="[/a]", currency="[/b]")
    text = shown(result)
    assert all(name in text for name in (*names, "[/oops]", "[/a]", "[/b]"))


def test_a_thousand_consumers_show_the_extremes_and_the_mean():
    text = shown(make_result([f"home{number:04}" for number in range(1000)]))
    assert len(text.splitlines()) < 60
    assert text.index("home0999") < text.index("990 more") < text.index("home0000")
    assert "Mean of all" in text


@pytest.mark.parametrize(
    ("scale", "system_cost", "cost"),
    [(1e-3, "1.13888", "1.26720"), (1e3, "1,138,880", "1,267,200")],
)
def test_digits_follow_the_money_scale_and_survive_long_names(scale, system_cost, cost):
    text = shown(make_result(["a" * 90, "b"], scale=scale))
    assert system_cost in text
    assert text.count(cost) == 2


def test_round_off_is_not_shown():
    assert significant(-3e-15) == "0"
    assert significant(100.0) == "100"
    assert rounded(-1e-9, 2, signed=True) == "0.00"
    assert percent(0.125, signed=True) == "+12.5%"


def test_a_dataset_that_is_no_result_is_refused():
    with pytest.raises(InputError, match="not a result"):
        summarise(xr.Dataset())


def test_reports_import_no_solver():
    script = "import sys, linotariff.presentation.terminal; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"linopy", "numba", "highspy"} & set(loaded)
