"""The status of many runs together."""

import pytest

from linotariff.status import overall_status


@pytest.mark.parametrize(
    ("statuses", "overall"),
    [
        (["infeasible", "optimal"], "optimal"),
        (["optimal", "feasible"], "feasible"),
        (["optimal", "unknown"], "feasible"),
        (["infeasible", "unknown"], "unknown"),
        (["infeasible", "infeasible"], "infeasible"),
    ],
)
def test_overall_status(statuses, overall):
    assert overall_status(statuses) == overall
