"""The coincident peak over `grid.peak_hours`, on cases solved by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linotariff import InputError, design, load_case, planner, respond
from linotariff.system.peak import CoincidentPeak

# The mean flow is 4, 3, 1 and 2 kW, in half hours.
TWO_HOMES = {
    "time": {"step_hours": 0.5},
    "prices": {"buy": 0.1},
    "grid": {"cost": 100, "sunk_share": 0},
    "tariff": {"fixed": 100},
    "consumers": {"a": {"demand": [8, 0, 1, 2]}, "b": {"demand": [0, 6, 1, 2]}},
}


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=9), st.floats(0, 1))
def test_the_peak_is_the_least_over_levels_and_the_sum_of_its_shares(values, part):
    flow = np.array(values, dtype=float)
    peak = CoincidentPeak(1 + part * (len(flow) - 1))
    least = min(z + np.maximum(abs(flow) - z, 0).sum() / peak.steps for z in abs(flow))
    shares = peak.shares(flow)
    assert peak.of(flow) == pytest.approx(least)
    assert shares @ flow == pytest.approx(least)
    assert abs(shares).max() <= 1 / peak.steps + 1e-12
    assert abs(shares).sum() <= 1 + 1e-12


def test_tied_steps_share_the_last_place():
    shares = CoincidentPeak(2).shares(np.array([[3.0, -5.0], [-3.0, 1.0]]))
    np.testing.assert_allclose(shares, [[0.25, -0.5], [-0.25, 0]])


@pytest.mark.parametrize(
    ("hours", "peak", "flow_of_a"),
    [(0.1, 4, 8), (0.5, 4, 8), (0.75, 11 / 3, 16 / 3), (1, 3.5, 4), (2, 2.5, 2.75)],
)
def test_the_books_and_the_cross_subsidy(hours, peak, flow_of_a):
    result = respond(load_case(TWO_HOMES, {"grid.peak_hours": hours}))
    assert result.baseline_coincident_peak == pytest.approx(peak)
    assert result.coincident_peak == pytest.approx(peak)
    paid_beyond_share = 100 - 100 * flow_of_a / peak
    np.testing.assert_allclose(result.cross_subsidy, [paid_beyond_share, -paid_beyond_share])
    assert ("shorter than a step" in result.warnings) == (hours < 0.5)


def test_all_scenarios_steps_count_alike():
    case = TWO_HOMES | {
        "scenarios": {"rare": 0.01, "usual": 0.99},
        "consumers": {"a": {"demand": np.array([[9.0, 1.0], [5.0, 4.0]])}},
    }
    assert respond(load_case(case, {"grid.peak_hours": 1.5})).coincident_peak == pytest.approx(6)


def test_more_hours_than_the_case_has_are_refused():
    with pytest.raises(InputError, match=r"grid\.peak_hours: 2\.5 is more than the 2 hours"):
        respond(load_case(TWO_HOMES, {"grid.peak_hours": 2.5}))


def test_flexible_load_keeps_the_baselines_peak_low():
    """Only the last two steps take it without adding to the mean of the highest two."""
    home = {"demand": [9, 3, 1, 1], "flexible": {"daily_energy": 24, "max_power": 4}}
    case = TWO_HOMES | {"time": {"step_hours": 6}, "consumers": {"a": home}}
    result = respond(load_case(case, {"grid.peak_hours": 12}))
    assert result.baseline_coincident_peak == pytest.approx(6)


@pytest.mark.parametrize("study", [planner, design])
@pytest.mark.parametrize(("hours", "battery", "saving"), [(1, 2, 4), (1.5, 0, 0)])
def test_a_battery_pays_for_one_hour_and_not_for_more(study, hours, battery, saving):
    """A kWh costs 10. It saves 60 / 5 on one hour's peak, and 60 / 11 on that of 1.5 hours."""
    case = {
        "prices": {"buy": 0.1},
        "grid": {"cost": 100, "sunk_share": 0.4, "peak_hours": hours},
        "battery": {"cost": 100, "lifetime": 10},
        "consumers": {"home": {"demand": [1, 5], "invests_in": ["battery"]}},
        "design": {"tolerance": 1e-6},
    }
    result = study(case, jobs=1)
    assert result.status == "optimal"
    assert result.battery.item() == pytest.approx(battery, abs=1e-4)
    assert result.baseline_system_cost - result.system_cost == pytest.approx(saving, abs=1e-3)
