"""The step of a series: the commonest gap between its times."""

from typing import Any

import numpy as np
import pandas as pd


def commonest_gap(gaps: np.ndarray) -> Any:
    """The shortest, where several are equally common."""
    sizes, counts = np.unique(gaps, return_counts=True)
    return sizes[counts.argmax()]


def commonest_step(times: pd.DatetimeIndex) -> pd.Timedelta | None:
    """Of times in any order, perhaps repeated. None unless two of them differ."""
    gaps = np.diff(np.unique(times.dropna().to_numpy()))
    return pd.Timedelta(commonest_gap(gaps)) if len(gaps) else None
