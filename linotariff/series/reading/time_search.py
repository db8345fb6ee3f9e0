"""Fill in what the keys leave out of a reading, by trying each guess on whole columns."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.series.clocks.parsing import formats_of
from linotariff.series.clocks.spacing import commonest_gap
from linotariff.series.clocks.stamps import Stamps
from linotariff.series.files.layout import Kind, kind_of
from linotariff.series.files.table import FileTable
from linotariff.series.files.time_headers import HOURS, in_stated_zone, named, says_end
from linotariff.series.keys import SeriesFile, listed
from linotariff.series.questions import Question, Reply
from linotariff.series.reading.time_shapes import TimeShapes
from linotariff.series.reading.timetable import (
    Reading,
    are_days,
    by_day,
    is_timed,
    joined,
    stamps_of,
)

_LOCAL = re.compile("lo[ck]aa?l|ortszeit", re.IGNORECASE)
_MINUTE, _DAY = 60, 86_400


class Detected(NamedTuple):
    reading: Reading
    """Where a question is open, with its first reply."""
    questions: tuple[Question, ...] = ()
    assumed: Mapping[str, str] = {}
    others: frozenset[str] = frozenset()
    """Columns that tell a time too, and so hold no values."""


class _TimeTrial(NamedTuple):
    """Columns that are stamps, under each format that is left."""

    time: tuple[str, ...]
    by_format: dict[str, Stamps]
    settled: bool
    """Whether the texts alone left one format, without the regularity of the rows."""

    @property
    def stamps(self) -> Stamps:
        return next(iter(self.by_format.values()))

    @property
    def seconds(self) -> pd.Series:
        return pd.Series(_seconds(self.stamps), self.stamps.lines)


def detect(
    table: FileTable, keys: SeriesFile, taken: Collection[str], named_values: bool
) -> Detected:
    """`taken` are columns with another role. With `named_values`, the user chooses the columns."""
    time, end, days = (
        None if choice is None else tuple(map(table.find, listed(choice)))
        for choice in (keys.time, keys.end, keys.day_columns)
    )
    if days and len(days) == 2:
        headers = list(table.cells.columns)
        days = tuple(headers[headers.index(days[0]) : headers.index(days[1]) + 1]) or days
    shapes = TimeShapes(table, {*taken, *(end or ()), *(days or ())})
    if days is None and time != ():
        days = shapes.day_columns(named_values)
    table = shapes.without_repeats() if time is None and end is None else table
    if are_days(days or ()):
        guesses = [time or (str(table.cells.columns[0]),)]
    else:
        guesses = [time] * bool(time) if time is not None else list(shapes.guesses())
        if days and time is None:
            guesses = shapes.days()
    tried = {guess: _try(table, guess, days or (), keys) for guess in guesses}
    trials = [trial for trial in tried.values() if trial]
    if time is None:
        trials = [trial for trial in trials if shapes.believes(trial.time, _seconds(trial.stamps))]
        _refuse_unread(table, shapes, tried, trials, keys)
    if not trials:
        return Detected(_unstamped(table, shapes, time, keys))
    options = _starts_and_ends(table, _most_regular(trials), end)
    if end is None and not days and len(options) == 1 and not options[0][1]:
        options = [(options[0][0], _end_for(table, options[0][0], shapes, keys, tried))]
    start, end = options[0]
    _require_one_order(table, keys)
    if days and keys.end:
        raise InputError(f"{table.path} has a column for each step, so `end` does not apply.")
    reading = Reading(start.time, next(iter(start.by_format)), () if days else end, days or ())
    questions = _which_time(table, options) + _which_order(table, start)
    assumed = {}
    if not start.settled and not questions:
        assumed["time_format"] = "with day and month in another order, the days would lie far apart"
    others = frozenset(header for trial in _most_regular(trials) for header in trial.time)
    return Detected(reading, questions, assumed, others)


def _try(
    table: FileTable, time: tuple[str, ...], days: tuple[str, ...], keys: SeriesFile
) -> _TimeTrial | None:
    texts = joined(table, time)
    texts = texts[is_timed(texts)]
    texts = by_day(texts, days) if are_days(days) else texts
    if texts.empty:
        return None
    by_format = {}
    for one in [keys.time_format] if keys.time_format else formats_of(texts, keys.date_order):
        try:
            by_format[one] = stamps_of(table, texts, one, keys.date_order)
        except InputError:
            if keys.time is not None:
                raise
    if not by_format:
        return None
    # Hours that follow on from day to day in one order jump by months in another.
    spans = {one: np.ptp(_seconds(stamps)) for one, stamps in by_format.items()}
    least = min(spans.values())
    wall = by_format[min(spans, key=spans.__getitem__)].wall
    if 1 < wall.normalize().nunique() >= least / _DAY and (days or (wall.hour > 0).any()):
        kept = {one: by_format[one] for one, span in spans.items() if span <= 5 * least}
        return _TimeTrial(time, kept, len(by_format) == 1)
    return _TimeTrial(time, by_format, True)


def _seconds(stamps: Stamps) -> np.ndarray:
    return stamps.less_offsets.as_unit("s").asi8


def _regular_rows(trial: _TimeTrial) -> int:
    """How many times follow another by the usual step."""
    gaps = np.diff(np.unique(_seconds(trial.stamps)))
    # Some meters' clocks wander by seconds.
    gaps = np.round(gaps / _MINUTE)
    return int((gaps == commonest_gap(gaps)).sum()) if len(gaps) else 0


def _most_regular(trials: list[_TimeTrial]) -> list[_TimeTrial]:
    """Those that make the longest regular series. Of equal ones, the first stands for all."""
    counts = [_regular_rows(trial) for trial in trials]
    kept: list[_TimeTrial] = []
    for trial, count in zip(trials, counts, strict=True):
        # A date is not the time where a time of day goes with it.
        part = any(
            set(trial.time) < set(other.time) and more >= count
            for other, more in zip(trials, counts, strict=True)
        )
        again = any(trial.seconds.equals(other.seconds) for other in kept)
        if count >= 0.7 * max(counts) and not part and not again:
            kept.append(trial)
    return kept


def _starts_and_ends(
    table: FileTable, trials: list[_TimeTrial], end: tuple[str, ...] | None
) -> list[tuple[_TimeTrial, tuple[str, ...]]]:
    """The readings that are left. Where clocks tell the same moments, the surest is taken."""
    clocks = defaultdict(list)
    for trial in trials:
        clocks[_clock(table, trial)].append(trial)
    surest = clocks[max(clocks)]
    if all(any(_same_moments(trial, one) for one in surest) for trial in trials):
        trials = surest
    if end is not None:
        return [(trial, end) for trial in trials]
    pairs = [
        (start, tuple(header for header in until.time if header not in start.time))
        for start, until in permutations(trials, 2)
        if _clock(table, start) == _clock(table, until) and _ends(start, until.stamps)
        if not set(until.time) <= set(start.time)
    ]
    starts = [trial for trial in trials if not says_end(trial.time[-1])]
    return pairs or [(trial, ()) for trial in starts or trials]


def _clock(table: FileTable, trial: _TimeTrial) -> tuple[bool, bool, str, bool]:
    """What is known of the clock that stamps are on. The more, the greater."""
    stamps = in_stated_zone(trial.stamps, table, list(trial.time))
    fixed = stamps.offsets is not None or stamps.written_in == "UTC"
    local = bool(_LOCAL.search(" ".join(trial.time)))
    return fixed, trial.stamps.offsets is not None, stamps.written_in or "", local


def _same_moments(one: _TimeTrial, other: _TimeTrial) -> bool:
    apart = (one.seconds - other.seconds).dropna()
    return bool(((apart % 900 == 0) & (apart.abs() <= 14 * 3600)).mean() > 0.9)


def _ends(start: _TimeTrial, until: Stamps) -> bool:
    """Whether most rows end where the next one starts, or up to a minute before."""
    begins = start.seconds
    ends = pd.Series(_seconds(until), until.lines).reindex(begins.index).to_numpy()
    known = np.unique(begins)
    following = np.r_[known, np.nan][np.searchsorted(known, begins, "right")]
    early = (following - ends)[~np.isnan(following)]
    if not len(early):
        return bool((ends > begins).all())
    return bool(((early >= 0) & (early <= _MINUTE)).mean() >= 0.5)


def _end_for(
    table: FileTable,
    start: _TimeTrial,
    shapes: TimeShapes,
    keys: SeriesFile,
    tried: dict[tuple[str, ...], _TimeTrial | None],
) -> tuple[str, ...]:
    """The end that goes with a start, if there is one, however irregular it is by itself."""
    free = keys.model_copy(update={"time": None})
    for guess in shapes.guesses():
        own = tuple(header for header in guess if header not in start.time)
        until = own and (tried[guess] if guess in tried else _try(table, guess, (), free))
        # What is the same in every row may be a duration, but is no end.
        if not until or until.seconds.nunique() < min(2, start.seconds.nunique()):
            continue
        if _clock(table, start) == _clock(table, until) and _ends(start, until.stamps):
            return own
    return ()


def _which_time(
    table: FileTable, options: list[tuple[_TimeTrial, tuple[str, ...]]]
) -> tuple[Question, ...]:
    replies = [
        Reply(Reading(trial.time, end=end).keys(table), f"from {trial.stamps.wall[0]}")
        for trial, end in options
    ]
    text = "It has more than one column of times. Which tells when each value was?"
    return (Question(text, replies),) * (len(replies) > 1)


def _order_of(time_format: str) -> str:
    return "".join(re.findall("%([dmby])", re.sub("%M", "", time_format).lower())).replace("b", "m")


def _require_one_order(table: FileTable, keys: SeriesFile) -> None:
    order = _order_of(keys.time_format or "")
    if keys.date_order and order in ("dmy", "mdy") and order != keys.date_order:
        raise InputError(f"{table.path}: `date_order` and `time_format` disagree. Remove one.")


def _which_order(table: FileTable, trial: _TimeTrial) -> tuple[Question, ...]:
    orders = list(map(_order_of, trial.by_format))
    plain = len(set(orders)) == len(orders) and set(orders) <= {"dmy", "mdy", "ymd"}
    replies = [
        Reply(
            {"date_order": order} if plain else {"time_format": one},
            f"{stamps.wall.min():%d %B %Y} to {stamps.wall.max():%d %B %Y}",
        )
        for order, (one, stamps) in zip(orders, trial.by_format.items(), strict=True)
    ]
    text = f"In which order are day, month and year in {joined(table, trial.time).iloc[-1]!r}?"
    return (Question(text, replies),) * (len(replies) > 1)


def _refuse_unread(
    table: FileTable,
    shapes: TimeShapes,
    tried: dict[tuple[str, ...], _TimeTrial | None],
    trials: list[_TimeTrial],
    keys: SeriesFile,
) -> None:
    """One damaged stamp must not hand the role of the time to a lesser column, or to none."""
    most = max((trial.seconds.nunique() for trial in trials), default=0)
    read = {header for trial in trials for header in trial.time}
    for guess in tried:
        if shapes.look_timed(guess) and not read.issuperset(guess) and not tried[guess]:
            texts = joined(table, guess)
            texts = texts[is_timed(texts)]
            if texts.nunique() > 1.5 * most:
                stamps_of(table, texts, keys.time_format, keys.date_order)


def _unstamped(
    table: FileTable, shapes: TimeShapes, time: tuple[str, ...] | None, keys: SeriesFile
) -> Reading:
    if time:
        texts = joined(table, time)
        if len(time) > 1 or kind_of(texts.iloc[0]) not in (Kind.TIME, Kind.NUMBER):
            stamps_of(table, texts, None, keys.date_order)
    elif time is None:
        if suspect := shapes.unread():
            raise InputError(
                f"{table.path}, column {suspect!r}: {table.texts(suspect).iloc[-1]!r} looks like a "
                "time, in a form that cannot be read. Say how to read it with `time` and "
                "`time_format`, or set time = [] to take the rows as steps from midnight."
            )
        # Nothing but its name tells a count of hours from values.
        time = tuple(shapes.clocks or named(table, HOURS))[:1]
    for key in ("time_format", "end", "day_columns"):
        if getattr(keys, key):
            raise InputError(
                f"{table.path} has no column of dates that fits `{key}`. Name it with `time`, or "
                f"remove `{key}`."
            )
    return Reading(time)
