"""The commonest step."""

import pandas as pd
import pytest

from linotariff.series.clocks.spacing import commonest_step


@pytest.mark.parametrize(
    ("minutes", "step"),
    [([0, 60, 120, 135], 60), ([90, 0, 0, 0, 30, 60], 30), ([0, 60, 75], 15), ([5, 5], None)],
    ids=["a stray stamp", "unsorted and repeated", "a tie", "one moment"],
)
def test_commonest_step(minutes, step):
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, unit="min")
    assert commonest_step(times) == (step and pd.Timedelta(minutes=step))
