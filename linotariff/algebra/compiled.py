"""How numerical code is compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit

# Without the interpreter lock, threads use all cores.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
inlined = njit(error_model="numpy", inline="always")


def compiled(function: Callable[..., Any]) -> Any:
    """Cached beside the code, or in the user's cache folder, or else compiled in each run."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written.
        return njit(**_OPTIONS)(function)
