"""Make sessions fit the model: within the horizon and the charger's power, one in each step.

The sessions of all cars are one frame, with the columns car, start and end (hours), energy (kWh),
power (kW) and line. Energy is left out only at the horizon's edges and for repeated rows.
"""

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Horizon

_ROUNDING = 1e-9
# Hours. A session that overruns by more has a wrong unit or a wrong charger.
_LONGEST_OVERRUN = 7 * 24


class SessionRules:
    """Applies the rules, and notes what each of them changed. `row` is what a line is called."""

    def __init__(self, horizon: Horizon, row: str, notes: list[str]) -> None:
        self._step, self._length = horizon.step_hours, horizon.steps * horizon.step_hours
        self._row, self._notes = row, notes

    def apply(self, sessions: pd.DataFrame) -> pd.DataFrame:
        sessions = sessions.iloc[np.lexsort((sessions.start, sessions.car))].reset_index(drop=True)
        sessions = self._without_repeats(self._valid(self._near(sessions)))
        sessions = self._cut(self._without_overlaps(self._long_enough(sessions)))
        sessions = self._one_in_each_step(sessions)
        # Only rounding is left to take off.
        most = sessions.power * (sessions.end - sessions.start)
        return sessions.assign(energy=np.minimum(sessions.energy, most))

    def note(self, rows: pd.DataFrame, what: str, kwh: float | None = None) -> None:
        if len(rows):
            count = f"{len(rows):,} session{'s' * (len(rows) > 1)}"
            energy = "" if kwh is None else f"{kwh:,.3f}".rstrip("0").rstrip(".") + " kWh, "
            first = f"{'first: ' * (len(rows) > 1)}{self._row} {rows.line.min()}"
            self._notes.append(f"{what} ({count}, {energy}{first})")

    def _refuse(self, rows: pd.DataFrame, problem: str) -> None:
        if len(rows):
            row = rows.loc[rows.line.idxmin()]
            more = f" The same holds for {len(rows) - 1:,} more." if len(rows) > 1 else ""
            raise InputError(f"{self._row} {row.line:.0f} {problem.format(**row)}{more}")

    def _near(self, s: pd.DataFrame) -> pd.DataFrame:
        """Without those outside the horizon, whose energy need not be valid."""
        self._refuse(s[s.end < s.start], "ends before it starts. Mend it, or remove it.")
        end = s.end.fillna(s.start + (s.energy / s.power).fillna(0))
        outside = ((end <= 0) & (s.start < 0)) | (s.start >= self._length)
        self.note(s[outside], "those outside the horizon were left out", s.energy[outside].sum())
        return s[~outside]

    def _valid(self, s: pd.DataFrame) -> pd.DataFrame:
        self._refuse(s[s.energy.isna()], "has no energy. Give it, or remove the row.")
        self._refuse(s[s.energy < 0], "has a negative energy. A car only charges: give 0 or more.")
        self._refuse(
            s[s.energy / s.power - (s.end - s.start).fillna(0) > _LONGEST_OVERRUN],
            "needs {energy:g} kWh, which takes over a week longer than it is plugged in at "
            "{power:g} kW. Check `unit` and `max_power`.",
        )
        return s[s.energy > 0]

    def _without_repeats(self, s: pd.DataFrame) -> pd.DataFrame:
        suspects = s[(s.start == s.start.shift()) | (s.start == s.start.shift(-1))]
        repeats = suspects[suspects.duplicated(["car", "start", "end", "energy"])]
        self.note(repeats, "exact repeats of a row were left out", repeats.energy.sum())
        return s.drop(repeats.index)

    def _long_enough(self, s: pd.DataFrame) -> pd.DataFrame:
        """A charger serves its sessions in turn, and a car stays until it has its energy."""
        hours = s.energy / s.power
        busy = hours.groupby(s.car).cumsum()
        done = busy + (s.start - (busy - hours)).groupby(s.car).cummax()
        self.note(s[s.end.isna()], "those without a plug-out end as soon as they are charged")
        end = s.end.fillna(done)
        late = done > end.groupby(s.car).cummax() + _ROUNDING
        self.note(s[late], "those that max_power cannot fill in time stay until they are charged")
        return s.assign(end=end.mask(late, done))

    def _without_overlaps(self, s: pd.DataFrame) -> pd.DataFrame:
        overlaps = s.start < s.end.groupby(s.car).cummax().groupby(s.car).shift() - _ROUNDING
        self.note(s[overlaps], "those that overlap an earlier one were joined to it")
        return _joined(s, overlaps)

    def _cut(self, s: pd.DataFrame) -> pd.DataFrame:
        start, end = s.start.clip(0, self._length), s.end.clip(0, self._length)
        cut = (start > s.start + _ROUNDING) | (end < s.end - _ROUNDING)
        energy = s.energy.mask(cut, s.energy * (end - start) / (s.end - s.start))
        self.note(
            s[cut],
            "those across the horizon's edge lost the share of their energy that lies beyond it",
            (s.energy - energy).sum(),
        )
        return s.assign(start=start, end=end, energy=energy)[end - start > _ROUNDING * self._step]

    def _one_in_each_step(self, s: pd.DataFrame) -> pd.DataFrame:
        """The earlier of two gives up the step if it can spare it, or else the later does."""
        shared, hours = self._shares_step(s), s.energy / s.power
        if not shared.any():
            return s
        end = np.floor(s.end / self._step) * self._step
        yields = shared.shift(-1, fill_value=False) & (end - s.start >= hours)
        s = s.assign(end=s.end.mask(yields, end))
        start = np.ceil(s.start / self._step) * self._step
        s = s.assign(start=s.start.mask(self._shares_step(s) & (s.end - start >= hours), start))
        still = self._shares_step(s)
        self.note(s[shared & ~still], "where two share a step, one of them gave it up")
        self.note(s[still], "where both need the step that they share, they were joined")
        return _joined(s, still)

    def _shares_step(self, s: pd.DataFrame) -> pd.Series:
        """With the session before."""
        first = np.floor(s.start / self._step + _ROUNDING)
        last = np.maximum(np.ceil(s.end / self._step - _ROUNDING) - 1, first)
        return (s.car == s.car.shift()) & (first <= last.shift())


def _joined(s: pd.DataFrame, with_previous: pd.Series) -> pd.DataFrame:
    if not with_previous.any():
        return s
    firsts = np.flatnonzero(~with_previous)
    return s.iloc[firsts].assign(
        end=np.maximum.reduceat(s.end.to_numpy(), firsts),
        energy=np.add.reduceat(s.energy.to_numpy(), firsts),
    )
