"""Settings changed by dotted key."""

import copy

import pytest
from places import STORED

from linotariff import InputError, load_case
from linotariff.case.settings.overrides import parse_override


def test_overrides_replace_remove_and_add():
    case = load_case(STORED / "format-1.toml")
    changes = {
        "tariff": {"fixed": 5},
        "prices.sell": None,
        "consumers.homes.max_increase": None,
        "consumers.homes.demand.column": "south",
        "consumers.shop": {"demand": [7, 8]},
        'consumers."no. 5"': {"demand": 2},
    }
    before = copy.deepcopy(changes)
    changed = load_case(case, changes)
    assert changes == before
    assert (changed.tariff.capacity, changed.tariff.fixed) == (0, 5)
    assert changed.settings.prices.sell == 0
    assert list(changed.consumers) == ["homes", "shop", "no. 5"]
    assert changed.profiles["demand"].values[:, 0].tolist() == [[1, 1], [7, 8], [2, 2]]
    assert changed.weights == pytest.approx([0.6, 0.2, 0.2])


def test_overriding_one_of_several_columns():
    case = load_case(STORED / "format-1.toml")
    changed = load_case(case, {"consumers.south.max_increase": 0.1, "consumers.homes.count": 2})
    found = [(name, table.max_increase, table.count) for name, table in changed.consumers.items()]
    assert found == [("north", None, 2), ("south", 0.1, 2)]
    assert changed.profiles.identical(case.profiles)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a.b=0.5", 0.5),
        ("a.b = true", True),
        ("a.b=home08", "home08"),
        ("a.b=x=y", "x=y"),
        ('a.b=["pv"]', ["pv"]),
        ("a.b={peak = 1}", {"peak": 1}),
    ],
)
def test_parse_override(text, value):
    assert parse_override(text) == ("a.b", value)


def test_an_override_needs_a_value():
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_override("grid.cost")
