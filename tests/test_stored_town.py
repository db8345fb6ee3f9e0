"""A stored design of format 2, with what that format added: a table, sessions, groups, periods."""

import pytest
import xarray as xr
from places import STORED

from linotariff import design, load_case, report, respond

RESULT = STORED / "format-2-result.nc"


def test_it_opens_whole_without_its_files():
    case = load_case(RESULT, {"consumers.homes.car.max_power": 5})
    assert {name: each.group for name, each in case.consumers.items()} == {"a": "x", "b": "y"}
    assert (case.cars["a"].energy.tolist(), case.cars["a"].max_power) == ([24], 5)
    assert list(case.heat_pumps) == list(case.own_pv_yields) == ["a", "b"]


def test_it_reports_reruns_and_gives_its_firm_tariff(tmp_path):
    stored = xr.load_dataset(RESULT)
    assert report(RESULT, tmp_path / "page.html").stat().st_size
    assert design(RESULT).system_cost <= stored.system_cost + 1e-3
    again = respond(RESULT, RESULT, firm=True)
    assert again.system_cost == pytest.approx(float(stored.firm_system_cost))
