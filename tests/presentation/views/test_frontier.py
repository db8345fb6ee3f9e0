"""The view of a frontier."""

import pytest
from made_up_results import make_result, shown


@pytest.mark.parametrize(("scale", "cost"), [(1, "1,138.88"), (1e3, "1,138,880")])
def test_a_frontier_keeps_every_digit_of_its_caps(scale, cost):
    point = make_result(scale=scale).assign(status="feasible", gap=0.01, run_warnings="[]")
    whole = {"lowest_feasible_cap": -0.117619, "evaluations": 9, "solve_seconds": 1.0}
    result = point.expand_dims(cap=[-0.117619, 0.1]).assign(whole)
    text = shown(result.assign_attrs(study="frontier", status="feasible"))
    assert (text.count("-11.7619%"), text.count(cost)) == (2, 2)
    assert "largest gap 1.000%" in text
