"""The view of a design."""

import json

import numpy as np
import pytest
import xarray as xr
from made_up_results import make_result, shown

from linotariff.presentation.views import summarise, view_of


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


def test_a_thousand_consumers_show_the_extremes_and_the_mean():
    text = shown(make_result([f"home{number:04}" for number in range(1000)]))
    assert len(text.splitlines()) < 60
    assert text.index("home0999") < text.index("990 more") < text.index("home0000")
    assert "Mean of all" in text


def with_firm(**changes):
    """By period, saving 16.12 of a possible 20; the firm tariff saves 15."""

    def rates(*values):
        return xr.DataArray(list(values), coords={"tariff_period": ["peak", "night", "other"]})

    return make_result().assign(
        {
            "method": "local",
            "planner_bound": 1135.0,
            "share_of_possible_saving": 0.806,
            "volumetric": ("time", [0.0, 0.03]),
            "volumetric_by_period": rates(0.03, 0.0, 0.01),
            "firm_volumetric": rates(0.0312, 0.0, 0.01),
            "firm_capacity": 1234.56,
            "firm_fixed": 190.0,
            "firm_system_cost": 1140.0,
            "firm_worst_system_cost": 1140.25,
            "firm_coincident_peak": 2.9,
            "firm_baseline_system_cost": 1155.0,
            "firm_baseline_coincident_peak": 4.0,
            **changes,
        }
    )


def prose(result):
    return " ".join(shown(result).split())


def test_the_json_has_the_firm_tariff_and_rates_by_period():
    summary = summarise(with_firm())
    assert summary["tariff"]["volumetric"] == {"peak": 0.03, "night": 0, "other": 0.01}
    assert summary["firm"] == {
        "tariff": {
            "volumetric": {"peak": 0.0312, "night": 0, "other": 0.01},
            "capacity": 1234.56,
            "fixed": 190,
        },
        "system_cost": 1140,
        "worst_system_cost": 1140.25,
        "coincident_peak": 2.9,
        "baseline_system_cost": 1155,
        "baseline_coincident_peak": 4,
    }
    assert summarise(with_firm(firm_system_cost=np.nan))["firm"] is None
    older = summarise(make_result())
    assert older["firm"] is older["peak_steps"] is older["method"] is older["planner_bound"] is None


@pytest.mark.parametrize(("edge", "leads"), [(1150.0, True), (np.nan, True), (1138.88, False)])
def test_the_firm_tariff_leads_unless_the_optimum_is_known_to_hold(edge, leads):
    result = with_firm(knife_edge_cost=edge)
    text = prose(result)
    assert (text.index("at most 1,140.25") < text.index("1,138.88")) is leads
    assert ("firm tariff" in next(view_of(result).headline())) is leads
    for words in ("least 75% of", "least 80% of", "1,234.56 EUR/kW", "(night: 23:00-07:00)"):
        assert words in text
    assert "Searched" not in text


def test_a_firm_tariff_with_another_baseline_is_not_set_against_the_bounds():
    text = prose(with_firm(firm_baseline_coincident_peak=4.5))
    assert "cannot be compared" in text
    assert "75% of" not in text
