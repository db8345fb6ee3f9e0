"""Turn a record's grids of period numbers into named periods."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby

import numpy as np

from linotariff.case.settings.document import Document
from linotariff.case.tariff_files.urdb.record import Record, Tier
from linotariff.horizon import Integers

DAYS = ("weekdays", "weekends")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LEVELS = {1: [""], 2: ["off_peak", "peak"], 3: ["off_peak", "mid_peak", "peak"]}


class RateGrid:
    """The periods of a record's `energy` or `demand`. Months are counted from 0."""

    def __init__(self, record: Record, kind: str, tiers: list[list[Tier]]) -> None:
        self.tiers = tiers
        names = f"{kind}weekdayschedule", f"{kind}weekendschedule"
        grids = [record.schedule(name, (12, 24), tiers, f"{kind}ratestructure") for name in names]
        self.period: Integers = np.stack(grids, axis=1)
        """By month, kind of day and hour."""
        labels = record.get(f"{kind}toulabels")
        self._labels = labels if isinstance(labels, list) and len(labels) == len(tiers) else None

    def periods_in(self, month: int) -> list[int]:
        return np.unique(self.period[month]).tolist()

    @property
    def seasons(self) -> dict[int, list[int]]:
        """The months of each period."""
        return {
            period: [month for month in range(12) if period in self.period[month]]
            for period in np.unique(self.period).tolist()
        }

    def name(self, kind: str, period: int, months: Sequence[int], taken: Collection[str]) -> str:
        """Such as energy_peak_jun_sep: by the record's label, or else by the rank of its rate."""
        if self._labels is not None:
            label = re.sub(r"[^a-z0-9]+", "_", str(self._labels[period])[:40].lower()).strip("_")
            return free_name(joined(kind, label), taken)
        rivals = max((self.periods_in(month) for month in months), key=len)
        ranked = sorted(
            rivals, key=lambda each: (self.tiers[each][0].base, self.tiers[each][0].rate)
        )
        levels = _LEVELS.get(len(ranked)) or [f"level_{rank + 1}" for rank in range(len(ranked))]
        return free_name(joined(kind, levels[ranked.index(period)], season(months)), taken)

    def is_all_day(self, period: int, months: Sequence[int]) -> bool:
        return bool((self.period[list(months)] == period).all())

    def tables(
        self, name: str, period: int, months: Sequence[int], taken: Collection[str]
    ) -> dict[str, Document]:
        """The tables of `[tariff.periods]` that together cover a period in some months."""
        alike: dict[tuple[tuple[bool, ...], str | None], list[int]] = {}
        for month in months:
            week = [tuple(hours) for hours in (self.period[month] == period).tolist()]
            for part in [(week[0], None)] if week[0] == week[1] else zip(week, DAYS, strict=True):
                if any(part[0]):
                    alike.setdefault(part, []).append(month)
        tables: dict[str, Document] = {}
        for (hours, days), own in alike.items():
            spans = _runs([hour for hour in range(24) if hours[hour]], 24)
            table = {"hours": spans[0] if len(spans) == 1 else spans} if not all(hours) else {}
            part_name = joined(name, season(own) * (own != list(months)), days or "")
            tables[free_name(part_name if len(alike) > 1 else name, [*taken, *tables])] = (
                table | ({"days": days} if days else {}) | months_key(own)
            )
        return tables


def months_key(months: Sequence[int]) -> Document:
    return {} if len(months) == 12 else {"months": [month + 1 for month in months]}


def season(months: Sequence[int]) -> str:
    """Such as oct_may. Empty for the whole year."""
    runs = [] if len(months) == 12 else _runs(months, 12)
    return "_and_".join(
        "_".join(dict.fromkeys([_MONTHS[first], _MONTHS[end - 1]])) for first, end in runs
    )


def joined(*words: str) -> str:
    return "_".join(filter(None, words))


def free_name(name: str, taken: Collection[str]) -> str:
    candidates = (name, *(f"{name}_{number + 2}" for number in range(len(taken))))
    return next(each for each in candidates if each not in taken)


def _runs(numbers: Sequence[int], cycle: int) -> list[list[int]]:
    """[first, end) of each run. One may go round the end of the cycle."""
    groups = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = [[run[0][1], run[-1][1] + 1] for run in (list(group) for _, group in groups)]
    if len(runs) > 1 and runs[0][0] == 0 and runs[-1][1] == cycle:
        runs[-1][1] = runs.pop(0)[1]
    return runs
