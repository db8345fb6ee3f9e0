"""The quick parts of the script that reruns the paper."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from places import ROOT


@pytest.fixture(scope="module")
def paper():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "inputs" / "paper.py")))


def test_the_manual_shows_what_the_script_prints(paper, capsys):
    paper.main(["ignored-proxy", "--jobs", "1"])
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    assert len(rows) == 5
    assert "\n".join(rows) in (ROOT / "docs/methods/paper.md").read_text()


def test_the_regulator_who_ignores_the_proxy_still_recovers_cost(paper):
    result = paper.regulator_who_ignores_proxy(paper.two_days(0.75, 0.5), {"jobs": 1})
    assert float(result.capacity) == pytest.approx(50.5, abs=1e-3)
    assert float(result.revenue) == pytest.approx(float(result.grid_cost))


@pytest.mark.parametrize(
    ("demand", "prices", "annual", "peak"),
    [("low", "flat", 3750, 2.5), ("reference", "TOU 1", 6500, 4), ("high", "TOU 2", 11000, 5)],
)
def test_appendix_cases_have_the_published_inputs(paper, demand, prices, annual, peak):
    profiles = paper.appendix_case(demand, 960, prices).profiles.squeeze("scenario")
    active, passive = profiles.demand.values
    average = (active + passive) / 2
    assert (8760 * average.mean(), average.max()) == pytest.approx((annual, peak))
    assert passive == pytest.approx(active * 2 / 3)
    assert 8760 * float(profiles.pv_yield.mean()) == pytest.approx(960)
    assert np.average(profiles.buy_price, weights=passive) == pytest.approx(0.08)


def test_an_unknown_part_is_refused(paper, capsys):
    with pytest.raises(SystemExit):
        paper.main(["figures"])
    assert "frontiers" in capsys.readouterr().err
