"""What a running study tells its caller."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Progress:
    """The state of a running study. Figures are NaN until a tariff is found."""

    stage: str
    seconds: float = 0.0
    evaluations: int = 0
    system_cost: float = np.nan
    gap: float = np.nan
    volumetric: float = np.nan
    capacity: float = np.nan
    fixed: float = np.nan


Listener = Callable[[Progress], None]
