"""Where output goes."""

from pathlib import Path

import pytest


@pytest.mark.parametrize("command", ["design", "pack"])
@pytest.mark.parametrize("target", ["study/fortnight.nc", "study/../study/fortnight.toml"])
def test_inputs_are_never_overwritten(run, command, target):
    run("new", "fortnight", "study")
    before = Path(target).read_bytes()
    status, _, err = run(command, "study/fortnight.toml", "-o", target)
    assert status == 2
    assert "inputs" in err
    assert Path(target).read_bytes() == before


def test_the_output_is_checked_before_solving(run, design_raises):
    design_raises(AssertionError("solved first"))
    Path("taken").touch()
    status, _, err = run("design", "two-days", "-o", "taken/result.nc")
    assert status == 2
    assert "taken" in err
