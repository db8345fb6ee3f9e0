"""A result written by the first release, from format-1.toml with a grid cost, keeps working."""

import pytest
import xarray as xr
from places import STORED

from linotariff import design, load_case, report
from linotariff.presentation.views import summarise

RESULT = STORED / "format-1-result.nc"


def test_it_is_summarised():
    summary = summarise(xr.load_dataset(RESULT))
    assert summary["status"] == "optimal"
    assert summary["system_cost"] == pytest.approx(2069.88, abs=0.01)


def test_it_is_reported(tmp_path):
    assert "north" in report(RESULT, tmp_path / "page.html").read_text(encoding="utf-8")


def test_it_reruns_to_the_same_cost():
    stored, again = xr.load_dataset(RESULT), design(load_case(RESULT))
    assert again.attrs["status"] == stored.attrs["status"] == "optimal"
    assert float(again["system_cost"]) == pytest.approx(float(stored["system_cost"]))
