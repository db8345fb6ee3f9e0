"""What holds for every view."""

import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from made_up_results import make_result

from linotariff import InputError
from linotariff.presentation.views import summarise


def test_summary_is_strict_json():
    result = make_result().assign(lower_bound=-np.inf, pv=("consumer", [np.nan, 1.0]))
    summary = json.loads(json.dumps(summarise(result), allow_nan=False))
    assert summary["lower_bound"] is None
    assert summary["lowest_feasible_cap"] is None
    assert [consumer["pv"] for consumer in summary["consumers"].values()] == [None, 1.0]
    assert summary["tariff"] == {"volumetric": 0.0, "capacity": 50.5, "fixed": 202.0}


def test_a_dataset_that_is_no_result_is_refused():
    with pytest.raises(InputError, match="not a result"):
        summarise(xr.Dataset())


def test_views_import_no_solver_and_no_renderer():
    script = "import sys, linotariff.presentation.views; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"linopy", "numba", "highspy", "matplotlib", "rich"} & set(loaded)
