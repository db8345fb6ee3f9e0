"""The steps a study covers: their clock, their scenarios and their share of a year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from linotariff.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Window = Literal["year", "month", "day"]

HOURS_PER_YEAR = 8760
# A time zone, or a last stamp at midnight, can move this much of a series across New Year.
_STRAY_HOURS = 24
_HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class Horizon:
    """Regular steps, repeated in each scenario. Arrays over it have the shape (scenario, time)."""

    steps: int
    step_hours: float
    stamps: pd.DatetimeIndex | None = None
    """Start of each step in UTC, without a zone. Unstamped steps start at midnight."""
    timezone: str = "UTC"
    utc_offsets: Floats | None = None
    """Hours that the local clock is ahead of UTC, for files that give offsets but no zone."""
    scenarios: Mapping[str, float] = field(default_factory=dict)
    """Weight by name. Empty for a case without scenarios."""

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.scenario_weights), self.steps

    @property
    def scenario_weights(self) -> Floats:
        return np.array(list(self.scenarios.values()) or [1.0], dtype=float)

    @property
    def coords(self) -> dict[str, pd.Index]:
        """Labels of the two dimensions. Unstamped steps are labelled by their starting hour."""
        time = np.arange(self.steps) * self.step_hours if self.stamps is None else self.stamps
        return {
            "scenario": pd.Index(list(self.scenarios) or ["base"], name="scenario"),
            "time": pd.Index(time, name="time"),
        }

    @cached_property
    def clock(self) -> pd.DatetimeIndex:
        """The local wall clock at the start of each step."""
        if self.stamps is None:
            return pd.date_range("2001-01-01", periods=self.steps, freq=self._step)
        if self.utc_offsets is not None:
            return self.stamps + pd.to_timedelta(self.utc_offsets, unit="h")
        return self.stamps.tz_localize("UTC").tz_convert(self.timezone).tz_localize(None)

    @cached_property
    def annual_weight(self) -> float:
        """How many times the horizon counts in a year."""
        hours = self.steps * self.step_hours
        if self.stamps is not None:
            for start in (self.clock[0], self.stamps[0]):
                new_year = start.is_year_start and start == start.normalize()
                if new_year and np.isclose(hours, 24 * (365 + start.is_leap_year), rtol=1e-9):
                    return 1.0
        return HOURS_PER_YEAR / hours

    @cached_property
    def yearly_hours(self) -> Floats:
        """The hours a year that each step stands for: kW times this is kWh a year."""
        hours = self.scenario_weights * self.annual_weight * self.step_hours
        return np.repeat(hours[:, None], self.steps, axis=1)

    def windows(self, window: Window, strict: bool = True) -> tuple[Integers, Floats]:
        """Each step's local day, month or year, and the share of each that the horizon covers.

        Unless `strict`, a step counts where it starts, and steps without dates are one long month.
        """
        if (window, strict) not in self._known_windows:
            found = self._years() if window == "year" else self._days_or_months(window, strict)
            for values in found:
                values.flags.writeable = False
            self._known_windows[window, strict] = found
        return self._known_windows[window, strict]

    @cached_property
    def _known_windows(self) -> dict[tuple[Window, bool], tuple[Integers, Floats]]:
        return {}

    def _days_or_months(self, window: Window, strict: bool) -> tuple[Integers, Floats]:
        if window == "month" and self.stamps is None and not strict:
            return np.zeros(self.steps, dtype=np.int64), np.array([12 / self.annual_weight])
        if window == "month" and self.stamps is None:
            raise InputError(
                "Monthly windows need dates, and this case's series have no time stamps. "
                'Add a time column to a series file, or use "year" or "day".'
            )
        periods = self.clock.to_period("D" if window == "day" else "M")
        ends = periods.end_time.ceil("s")
        if strict and (self.clock + self._step > ends).any():
            raise InputError(
                f"Steps of {self.step_hours:g} hours run across the end of a {window}, so they "
                f"cannot be grouped by {window}. Use steps that divide a day, from midnight."
            )
        index = pd.factorize(periods)[0].astype(np.int64)
        covered = np.bincount(index) * self.step_hours
        whole = covered.copy()
        whole[0] -= self._hours_until(periods[0].start_time, 0)
        whole[-1] += self._hours_until(ends[-1], -1) - self.step_hours
        return index, covered / whole

    def times_charged(self, window: Window, strict: bool = True) -> Floats:
        """How many times a year each of the windows counts, within one scenario."""
        coverage = self.windows(window, strict)[1]
        if window == "day":
            return self.annual_weight * coverage
        return (12 if window == "month" else 1) * coverage / coverage.sum()

    def describe(self, scenario: int | None, step: int) -> str:
        """A step in words, for messages."""
        if self.stamps is None:
            time = f"hour {step * self.step_hours:g}"
        else:
            time = f"{self.clock[step]:%Y-%m-%d %H:%M}"
        if self.scenarios and scenario is not None:
            time += f", scenario {list(self.scenarios)[scenario]}"
        return f"step {step + 1} ({time})"

    def divided(self, pieces: int) -> "Horizon":
        """The same span of time, with each step cut into equal pieces."""
        steps, stamps, offsets = self.steps * pieces, self.stamps, self.utc_offsets
        if stamps is not None:
            stamps = pd.date_range(stamps[0], periods=steps, freq=self._step / pieces)
        if offsets is not None:
            offsets = np.repeat(offsets, pieces)
        hours = self.step_hours / pieces
        return Horizon(steps, hours, stamps, self.timezone, offsets, self.scenarios)

    @property
    def _step(self) -> pd.Timedelta:
        return pd.Timedelta(seconds=round(self.step_hours * 3600))

    def _years(self) -> tuple[Integers, Floats]:
        """A horizon of up to a year is one year, wherever it starts. Longer ones are split."""
        if self.steps * self.step_hours <= 366 * 24 + _STRAY_HOURS:
            return np.zeros(self.steps, dtype=np.int64), np.ones(1)
        if self.stamps is None:
            year = np.arange(self.steps) * self.step_hours // HOURS_PER_YEAR
            length = np.full(self.steps, HOURS_PER_YEAR)
        else:
            year, length = self.clock.year.to_numpy(), 24 * (365 + self.clock.is_leap_year)
        years, steps = np.unique(year, return_counts=True)
        kept = years[steps * self.step_hours > _STRAY_HOURS]
        _, first, index = np.unique(
            year.clip(kept[0], kept[-1]), return_index=True, return_inverse=True
        )
        covered = np.bincount(index) * self.step_hours
        whole = length[first + np.bincount(index) // 2]
        return index, np.where(covered >= whole - _STRAY_HOURS, 1.0, covered / whole)

    def _hours_until(self, wall_time: pd.Timestamp, step: int) -> float:
        """Real hours from the start of a step to a local time, across clock changes."""
        if self.stamps is None or self.utc_offsets is not None:
            return float((wall_time - self.clock[step]) / _HOUR)
        moment = wall_time.tz_localize(self.timezone, ambiguous=True, nonexistent="shift_forward")
        return float((moment - self.stamps[step].tz_localize("UTC")) / _HOUR)
