"""Every study can be swept, printed and reported, also where a run fails."""

import json
from pathlib import Path

import pytest
from made_up_results import shown

from linotariff import load_case, sweep
from linotariff.experiments.sweep import STUDIES
from linotariff.presentation.views import summarise
from linotariff.series.files.netcdf import write

# The case, its changes, and a setting with one good value and one that is refused.
USUAL = ("two-days", {"consumers.active.invests_in": []}, {"grid.sunk_share": [1, 7]})
OTHERS = {
    "off-peak": ("off-peak-day", {}, {"grid.losses": [0, -1]}),
    "allocate": ("three-level-grid", {}, {"allocation.threshold": [0.6, -1]}),
    "simulate": ("two-days", {"adoption.periods": 2}, USUAL[2]),
}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.slow
def test_every_study_can_be_swept_and_reported(study, run):
    case, changes, vary = OTHERS.get(study, USUAL)
    time_limit = 0.3 if study == "off-peak" else None
    result = sweep(load_case(case, changes), study, vary, time_limit=time_limit, jobs=1)
    good, bad = json.loads(json.dumps(summarise(result), allow_nan=False))["runs"]
    assert (good["study"], bad["status"]) == (study, "failed")
    assert good["status"] in ("optimal", "feasible")
    assert f"Sweep of {study}" in shown(result)
    assert "failed" in shown(result)

    write(result, "r.nc")
    assert run("report", "r.nc", "--csv", "tables").status == 0
    page = Path("r.html").read_text("utf-8")
    assert f"{study} ran 2 times" in page
    assert page.count("<img") == 1
    # The failed run's reason stands among the warnings, above the figure.
    assert f"<li>{bad['settings'].popitem()[1]}: " in page[: page.index("<img")]
