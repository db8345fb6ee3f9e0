"""A share that is claimed "at least" is never rounded up."""

import pytest

from linotariff.presentation.views.parts.firm import share_in_words


@pytest.mark.parametrize(
    ("share", "words"),
    [(0.3993, "at least 39%"), (0.29, "at least 29%"), (0.996, "at least 99%"), (1 - 1e-7, "100%")],
)
def test_the_share_is_rounded_down(share, words):
    summary = {"baseline_system_cost": 1000.0, "planner_bound": 700.0, "currency": "EUR"}
    costs = {"system_cost": 800.0, "energy_cost": 400.0}
    assert f"It wins {words} of" in next(share_in_words(summary | costs, share))
