"""The lines of a case that read a series as `profile` did."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from linotariff.series.questions import as_toml
from linotariff.series.sources import locate
from linotariff.series.timing import Timed

_SHORTEST_STEP = 0.25


def case_text(
    series: Timed, table: str, reading: Mapping[str, Any], assumed: Mapping[str, str]
) -> str:
    """TOML that works from any folder. What was assumed is written out, and marked."""
    setting, horizon = series.source.setting, series.horizon
    keys = {"file": locate(setting.file, Path()).absolute().as_posix(), **reading}
    if setting.rows is None and "rows" not in assumed:
        # A later, longer download under the same name would be cut short in silence.
        keys.pop("rows", None)
    lines = [f"[{table}]"]
    lines += [
        as_toml({key: value}) + "  # assumed" * (key in assumed) for key, value in keys.items()
    ]
    if "timezone" in assumed and "timezone" not in keys:
        lines.append('# The zone is unknown. Name it here, as in timezone = "Europe/Brussels".')
    if missing := int(np.isnan(series.values).sum()):
        lines += [
            f"# A case refuses missing values ({missing:,} here). To fill them, choose",
            '# "linear", "previous-day" or "zero", and take the # from the next line.',
            '# fill = "linear"',
        ]
    time = []
    if horizon.stamps is None:
        time += [as_toml({"step_hours": horizon.step_hours})] * (horizon.step_hours != 1)
    elif horizon.step_hours < _SHORTEST_STEP:
        lines.append("# A case averages these steps to 15 minutes.")
    # UTC and fixed offsets say how stamps are written, and not what clock people live by.
    if "/" in horizon.timezone and not horizon.timezone.startswith("Etc/"):
        time.append(as_toml({"timezone": horizon.timezone}))
    if time:
        lines += ["", "[time]", *time]
    if len(names := series.source.raw.scenarios or ()) > 1:
        lines += ["", "[scenarios]  # equal weights: put in your own"]
        lines += [as_toml({name: 1 / len(names)}) for name in names]
    return "\n".join(lines) + "\n"
