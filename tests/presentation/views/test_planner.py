"""The view of the planner's optimum."""

from made_up_results import make_result, shown


def test_an_unproven_plan_is_not_called_a_bound():
    result = make_result([f"home{number}" for number in range(50)], study="planner")
    text = shown(result.assign(status="feasible", gap=0.01))
    assert "no tariff can do better" not in text
    assert "30 more" in text
