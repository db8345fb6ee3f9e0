"""The worst that a designed tariff can turn out."""

import pytest

from linotariff import design, respond


def test_ties_that_no_charge_breaks_are_reported():
    """The car may fill any of three steps, and in the worst it adds 0.75 kW to the mean peak."""
    case = {
        "time": {"step_hours": 6},
        "prices": {"buy": 0.1},
        "grid": {"cost": 400, "sunk_share": 0},
        "consumers": {
            "ev": {"demand": [0.5, 0.5, 0.5, 2], "flexible": {"daily_energy": 9, "max_power": 3.7}},
            "shop": {"demand": [2.5, 0.5, 2.5, 1]},
        },
    }
    result = design(case)
    assert result.system_cost == pytest.approx(1659.25)
    assert result.knife_edge_cost == pytest.approx(1859.25)
    assert result.knife_edge_cost >= respond(case, result).system_cost - 1e-6
    assert "choose against the regulator" in result.warnings
