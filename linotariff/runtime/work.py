"""What a run is given and what it may give back, wherever it runs."""

from collections.abc import Callable
from typing import Any, NamedTuple

Work = Callable[[Any, Any, int], Any]
"""Called with the shared input, one item, and the number of cores that it may use."""


class Failure(NamedTuple):
    """A run that gave no result. It does not stop the others."""

    message: str
