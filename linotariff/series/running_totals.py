"""Turn a meter's running total into the energy of each step."""

from dataclasses import replace

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.series.questions import AmbiguousFileError, Question, Reply, as_toml
from linotariff.series.reading.doubts import is_net_register
from linotariff.series.sources import Source
from linotariff.series.units import is_unit, power_factor

_FEWEST_EXPORTS = 3


def differences(
    source: Source, horizon: Horizon, totals: Floats, warnings: list[str]
) -> tuple[Horizon, Floats]:
    """The n steps between n + 1 readings. Those on either side of a missing reading are gaps."""
    unit = source.setting.unit or source.raw.unit
    if unit and is_unit(unit) and power_factor(unit, 1, True) == power_factor(unit, 2, True):
        raise InputError(
            f"{source.place} is in {unit}, but a running total is energy. Set unit = "
            '"kWh", "Wh" or "MWh", or remove `running_total`.'
        )
    if horizon.steps < 2:
        raise InputError(f"{source.place} has one reading, and a step needs two. Add more rows.")
    frame = pd.DataFrame(totals.T)
    if (falls := (frame.ffill().diff() < 0).to_numpy().T).any():
        # One fall is more likely a new meter than an export.
        if falls.sum() < _FEWEST_EXPORTS or not all(map(is_net_register, totals)):
            raise _fall(source, horizon, totals, *np.argwhere(falls)[0])
        warnings.append(
            f"The running total in {source.place} falls a little in {falls.sum()} steps, which "
            "were taken as injection."
        )
    kept = slice(1, None) if _read_at_end(source) else slice(None, -1)
    shorter = replace(
        horizon,
        steps=horizon.steps - 1,
        stamps=None if horizon.stamps is None else horizon.stamps[kept],
        utc_offsets=None if horizon.utc_offsets is None else horizon.utc_offsets[kept],
    )
    # Rounding takes off what the subtraction of large numbers adds.
    return shorter, np.diff(totals).round(9)


def _read_at_end(source: Source) -> bool:
    stamps, said = source.raw.stamps, source.setting.stamps
    if stamps is not None and said is None:
        if stamps.ends is not None or stamps.since_midnight is not None:
            text = "Was the meter read at the end of each row's step, or at its start?"
            replies = [Reply({"stamps": "end"}), Reply({"stamps": "start"})]
            raise AmbiguousFileError(source.place, [Question(text, replies)])
        said = stamps.marks
    return said == "end"


def _fall(source: Source, horizon: Horizon, totals: Floats, row: int, step: int) -> InputError:
    before = totals[row, :step][~np.isnan(totals[row, :step])][-1]
    stamps, place = source.raw.stamps, f"{source.place}, at {horizon.describe(None, step)}"
    remedy = "Read the part before or after it with `rows`"
    if stamps is not None and stamps.lines is not None and horizon.stamps is not None:
        same = np.flatnonzero(source.raw.values[row] == totals[row, step])
        line = int(stamps.lines[same[np.abs(stamps.wall[same] - horizon.clock[step]).argmin()]])
        place = f"{source.place}, line {line}"
        remedy += f", as in {as_toml({'rows': [line]})}"
    return InputError(
        f"{place}: the running total falls from {before:.10g} to {totals[row, step]:.10g}, so the "
        f"meter was reset or changed. {remedy}."
    )
