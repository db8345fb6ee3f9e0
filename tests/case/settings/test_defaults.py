"""Which keys the user set survives overrides and storage."""

import json

import pytest
from places import STORED

from linotariff import load_case
from linotariff.case.settings.defaults import set_keys
from linotariff.series.files import netcdf

CASE = {
    "prices": {"buy": 1},
    "design": {"method": "search"},
    "consumers": {"a": {"demand": [1], "count": 1}},
}


def keys(case):
    return {".".join(key) for key in set_keys(case.settings) if "demand" not in key}


def test_a_key_at_its_default_stays_set_and_no_other_becomes_so():
    case = load_case(load_case(CASE).to_dataset(), {"grid.losses": 0})
    assert keys(case) == {"prices.buy", "design.method", "consumers.a.count", "grid.losses"}


@pytest.mark.parametrize("file", ["format-1.nc", "format-2.nc"])
@pytest.mark.parametrize("overrides", [None, {"consumers.north.count": 2}])
def test_a_stored_case_has_the_keys_of_its_original(file, overrides):
    original = load_case(STORED / "format-1.toml", overrides)
    assert keys(load_case(STORED / file, overrides)) == keys(original)


def test_a_stored_case_keeps_a_default_that_has_since_changed():
    stored = netcdf.read(STORED / "format-2.nc")
    settings = json.loads(stored.attrs["settings"])
    settings["design"]["tolerance"] = 0.5
    case = load_case(stored.assign_attrs(settings=json.dumps(settings)), {"design.tie_break": None})
    for each in (case, load_case(case.to_dataset())):
        assert each.settings.design.tolerance == 0.5
        assert "design.tolerance" not in keys(each)
    assert "design.tolerance" in keys(load_case(case, {"design.tolerance": 0.5}))


def test_an_override_changes_a_part_of_a_default_table():
    case = load_case(load_case(CASE), {"allocation.periods.night.hours": [0, 6]})
    assert list(case.settings.allocation.periods) == ["peak", "night"]
