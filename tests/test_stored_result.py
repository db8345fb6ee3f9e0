"""A result written by the first release, from format-1.toml with a grid cost, keeps working."""

import pytest
import xarray as xr
from places import STORED

from linotariff import design, load_case, report
from linotariff.cli import main

RESULT = STORED / "format-1-result.nc"


def test_it_is_summarised(capsys):
    assert main(["summary", str(RESULT)]) == 0
    assert "optimal" in capsys.readouterr().out.lower()


def test_it_is_reported(tmp_path):
    assert "north" in report(RESULT, tmp_path / "page.html").read_text(encoding="utf-8")


def test_it_reruns_to_the_same_cost():
    stored, again = xr.load_dataset(RESULT), design(load_case(RESULT))
    assert again.attrs["status"] == stored.attrs["status"] == "optimal"
    assert float(again["system_cost"]) == pytest.approx(float(stored["system_cost"]))
