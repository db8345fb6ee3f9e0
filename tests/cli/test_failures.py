"""Exit statuses and messages."""

import pytest

import linotariff


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["design", "missing.toml", "--json"], "missing.toml"),
        (["design", "two-days", "--set", "grid.cots=1"], "cots"),
        (["design", "two-days", "--set", "grid.cost"], "grid.cost"),
        (["design", "two-days", "--time-limit", "nan"], "--time-limit"),
        (["design", "two-days", "--jobs", "0"], "--jobs"),
        (["design", "two-days", "-o", "result.csv"], ".nc"),
        (["frontier", "two-days", "--caps", "5%"], "--caps"),
        (["frontier", "two-days", "--caps", "nan"], "caps"),
        (["frontier", "two-days", "--caps", "0.1", "--points", "3"], "not both"),
        (["frontier", "two-days", "--points", "1"], "--points"),
        (["export", "two-days", "model.txt"], ".lp or .mps"),
        (["check", "two-days", "--set", "prices.sell=true"], "sell"),
        (["new", "three-days", "study"], "two-days"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, arguments, cause):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert cause in err
    assert "Traceback" not in err


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (linotariff.SolveError("the audit failed"), "Error: the audit failed"),
        (ZeroDivisionError("oops"), "LINOTARIFF_DEBUG=1"),
        (KeyboardInterrupt(), "Interrupted"),
    ],
)
def test_other_failures_exit_1(run, design_raises, monkeypatch, error, message):
    design_raises(error)
    status, out, err = run("design", "two-days", "--json")
    assert (status, out) == (1, "")
    assert message in err
    assert "Traceback" not in err
    monkeypatch.setenv("LINOTARIFF_DEBUG", "1")
    assert "Traceback" in run("design", "two-days").err
