"""Pages in a terminal."""

import pytest
from made_up_results import make_result, shown


def test_names_are_never_markup():
    names = ("[red]flat[/blue]", ":smile:")
    result = make_result(names, warnings=["[/oops]"]).assign_attrs(case="[/a]", currency="[/b]")
    text = shown(result)
    assert all(name in text for name in (*names, "[/oops]", "[/a]", "[/b]"))


@pytest.mark.parametrize(
    ("scale", "system_cost", "cost"),
    [(1e-3, "1.13888", "1.26720"), (1e3, "1,138,880", "1,267,200")],
)
def test_digits_follow_the_money_scale_and_survive_long_names(scale, system_cost, cost):
    text = shown(make_result(["a" * 90, "b"], scale=scale))
    assert system_cost in text
    assert text.count(cost) == 2
