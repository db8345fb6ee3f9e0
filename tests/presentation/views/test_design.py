"""The view of a design."""

import json

import numpy as np
import pytest
from made_up_results import make_result, shown


def test_the_answer_is_given_in_words():
    assert "1,138.88 EUR a year per consumer, 1.40% below the baseline" in shown(make_result())
    open_gap = shown(make_result().assign(status="feasible", gap=0.0123))
    assert "a better one may exist (gap 1.230%)" in open_gap


@pytest.mark.parametrize("status", ["infeasible", "unknown"])
def test_without_an_answer_only_the_reason_is_shown(status):
    text = shown(make_result(scale=np.nan, warnings=["The cap is too low."]).assign(status=status))
    assert status.capitalize() in text
    assert "The cap is too low." in text
    assert "System cost" not in text


def test_only_the_search_counts_evaluations():
    assert "40 evaluations" in shown(make_result())
    mpec = shown(make_result().assign_attrs(settings=json.dumps({"design": {"method": "mpec"}})))
    assert "evaluations" not in mpec
    assert "Lower bound" in mpec


def test_a_thousand_consumers_show_the_extremes_and_the_mean():
    text = shown(make_result([f"home{number:04}" for number in range(1000)]))
    assert len(text.splitlines()) < 60
    assert text.index("home0999") < text.index("990 more") < text.index("home0000")
    assert "Mean of all" in text
