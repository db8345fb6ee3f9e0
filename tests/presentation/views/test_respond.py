"""The view of a response."""

import json

import numpy as np
import xarray as xr
from made_up_results import make_result, shown

from linotariff.presentation.views import summarise, view_of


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


def test_a_response_needs_no_baseline():
    result = make_result(study="respond")
    text = shown(result.assign({n: result[n] * np.nan for n in result if n.startswith("baseline")}))
    assert "1,138.88 EUR a year per consumer." in text
    assert "nan" not in text


def test_rates_by_period_are_shown_with_their_hours_and_stay_a_list_in_the_json():
    periods = {"high": {"hours": [7.5, 20], "days": "weekdays", "months": [12, 1]}}
    tariff = {"volumetric": {"high": 0.03, "other": 0.01}, "periods": periods}
    result = make_result(study="respond").assign(volumetric=("time", [0.01, 0.03]))
    result.attrs["settings"] = json.dumps({"tariff": tariff})
    assert "0.03 EUR/kWh (high: 07:30-20:00, weekdays, Dec Jan)" in shown(result)
    assert summarise(result)["tariff"]["volumetric"] == [0.01, 0.03]


def test_a_deficit_is_told_before_who_pays_less():
    balanced = make_result(study="respond").assign(winners=1.0, losers=0.0)
    assert "Revenue does" not in shown(balanced)
    short = balanced.assign(revenue=44.66)
    headline = " ".join(view_of(short).headline())
    assert headline.index("falls short by 300 EUR") < headline.index("100% pay less")
    assert "does not cover" in shown(short)
    assert "exceeds the grid's cost by 100 EUR" in shown(balanced.assign(revenue=444.66))
