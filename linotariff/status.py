"""The status of many runs together."""

from collections.abc import Iterable


def overall_status(statuses: Iterable[str]) -> str:
    """One word for many runs. A run proven infeasible is as settled as an optimal one."""
    found = set(statuses) - {""}
    if found == {"infeasible"}:
        return "infeasible"
    if found <= {"optimal", "infeasible"}:
        return "optimal"
    return "feasible" if found & {"optimal", "feasible"} else "unknown"
