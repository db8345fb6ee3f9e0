"""What every study command does with its result."""

import json
from pathlib import Path

import pytest

import linotariff

CAPACITY_TARIFF = ("--set", "tariff.capacity=50.5", "--set", "tariff.fixed=202")


def test_no_answer_in_time_exits_1_and_still_prints_json(run, monkeypatch):
    result = linotariff.respond("two-days").assign(status="unknown")
    monkeypatch.setitem(vars(linotariff), "respond", lambda *_, **__: result)
    status, out, _ = run("respond", "two-days", "--json")
    assert (status, json.loads(out)["status"]) == (1, "unknown")


def test_a_result_runs_again_as_a_case_and_is_kept(run):
    first = json.loads(run("respond", "two-days", "--json", *CAPACITY_TARIFF).out)
    assert first["system_cost"] == pytest.approx(1155 - 16.119, abs=0.01)
    assert "lower_bound" not in first
    saved = Path("outputs/two-days-respond.nc")
    before = saved.read_bytes()
    again = json.loads(run("respond", str(saved), "--json").out)
    assert again["system_cost"] == pytest.approx(first["system_cost"])
    assert saved.read_bytes() == before
    assert len(list(saved.parent.iterdir())) == 2


def test_the_answer_is_printed_even_if_saving_fails(run, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("linotariff.series.files.netcdf.write", full_disk)
    status, out, err = run("respond", "two-days", "--json")
    assert (status, json.loads(out)["status"]) == (1, "optimal")
    assert "No space left" in err
