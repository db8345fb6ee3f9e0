"""The commands that prepare or convert a case."""

import json
from pathlib import Path

import highspy
import pytest


@pytest.mark.slow
def test_an_exported_model_solves_to_the_designed_cost(run, small):
    file, change = "model.lp", ("--set", "grid.sunk_share=0.5")
    assert run("export", small, file, *change)[:2] == (0, f"Saved to {file}\n")
    designed = json.loads(run("design", small, "--json", "--jobs", "1", *change).out)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(file)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(designed["system_cost"], rel=2e-4)


def test_new_check_and_pack(run):
    assert run("new", "fortnight", "study").status == 0
    assert "7,800" in run("check", "study/fortnight.toml").out
    change = ("--set", "consumers.passive.count=3")
    expected = json.loads(run("check", "study/fortnight.toml", "--json", *change).out)
    assert run("pack", "study/fortnight.toml", "-o", "packed.nc", *change).status == 0
    Path("study/fortnight.nc").unlink()
    packed = json.loads(run("check", "packed.nc", "--json").out)
    assert packed["consumers"] == expected["consumers"]
    assert (packed["steps"], packed["consumers"]["passive"]["count"]) == (336, 3)
