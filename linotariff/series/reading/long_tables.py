"""Notice that a table holds several series one among another, and ask which rows to read."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from linotariff.horizon import Integers
from linotariff.series.clocks.stamps import HOUR
from linotariff.series.files.table import FileTable
from linotariff.series.questions import Question, Reply
from linotariff.wording import listing

_MOST_REPLIES = 24
_METER = re.compile(
    r"(meter|z[aä]e?hler|compteur|ean|nmi|mpan|cups|pod|prm|lcl)\W*(id|number|nummer|nr|no|code)?\W*",
    re.IGNORECASE,
)
_OUTWARD = re.compile(r"export|inje[ck]ti|einspeis|teruglever|produ[ck]|generat", re.IGNORECASE)


def times_repeat(times: Integers) -> bool:
    """Whether more of them do than a clock change or a stray duplicate explains."""
    distinct, counts = np.unique(times, return_counts=True)
    repeated = distinct[counts > 1]
    if len(repeated) == len(distinct):
        return True
    return bool(len(repeated) > 0.2 * len(distinct) and np.ptp(repeated) >= HOUR.value)


def unlike_rows(table: FileTable, taken: Collection[str]) -> tuple[str, ...]:
    """A note if rows that take turns are of several meters, or of both directions."""
    for header in table.cells.columns:
        if header in taken or table.cells[header].dtype.kind == "f":
            continue
        labels = list(filter(None, pd.unique(table.cells[header].to_numpy())))
        outward = {bool(_OUTWARD.search(label)) for label in labels[:_MOST_REPLIES]}
        if 1 < len(labels) <= _MOST_REPLIES and (len(outward) > 1 or _METER.fullmatch(header)):
            return (
                f"rows whose {header} is {listing(labels)} were read as one series; to keep one "
                "kind, set `where`",
            )
    return ()


def labels_among(
    table: FileTable, rows: Integers, times: Integers, headers: Collection[str]
) -> list[str]:
    """The fewest columns that tell rows of the same time apart."""
    codes = {header: pd.factorize(table.texts(header).to_numpy()[rows])[0] for header in headers}
    groups, chosen = pd.factorize(times)[0], []
    if np.bincount(groups).max() > 1:
        codes = {
            header: labels
            for header, labels in codes.items()
            if 0 < labels.max() < max(4 * np.bincount(groups).max(), 8)
        }
    while codes:
        parted = {
            header: pd.factorize(groups * (labels.max() + 1) + labels)[0]
            for header, labels in codes.items()
        }
        best = max(codes, key=lambda header: (parted[header].max(), -codes[header].max()))
        if parted[best].max() + 1 < 1.15 * (groups.max() + 1):
            break
        groups = parted[best]
        chosen.append(best)
        del codes[best]
    return chosen


def which_rows(
    table: FileTable, rows: Integers, times: Integers, labels: list[str], where: Mapping[str, Any]
) -> Question | None:
    """By the labels if there are any, or else by where the time starts again."""
    text = "Its times repeat, with other values. Which rows are the series?"
    if not labels:
        turns = np.sign(np.diff(times))
        blocks = np.split(rows, np.flatnonzero(turns == -np.sign(turns.sum())) + 1)
        if not 1 < len(blocks) <= _MOST_REPLIES or min(map(len, blocks)) < 2:
            return None
        lines = table.cells.index
        return Question(text, [Reply({"rows": lines[one[[0, -1]]].tolist()}) for one in blocks])
    frame = pd.DataFrame({header: table.texts(header).to_numpy()[rows] for header in labels})
    for header in labels:
        frame[header] = _by_first_word(frame, header, times)
    choices = frame.groupby(labels, sort=False).size().reset_index().to_numpy()
    names = [str(table.key(header)) for header in labels]
    replies = [
        Reply({"where": {**where, **dict(zip(names, values, strict=True))}}, f"{count} rows")
        for *values, count in choices[:_MOST_REPLIES]
    ]
    if len(choices) > _MOST_REPLIES:
        text += f" These are the first of {len(choices)}."
    text += (
        " A list of values adds their rows up. In a case, `split` makes a consumer of each value."
    )
    return Question(text, replies)


def _by_first_word(frame: pd.DataFrame, header: str, times: Integers) -> pd.Series:
    """Registers that take turns, such as Offtake Day and Offtake Night, are one series."""
    kin = defaultdict(list)
    for label in frame[header].unique():
        kin[label.partition(" ")[0]].append(label)
    labels = frame[header]
    for word, members in kin.items():
        here = frame[header].isin(members).to_numpy()
        if len(members) > 1 and word not in members and word.isalpha():
            others = frame[here].drop(columns=header).assign(**{"": times[here]})
            if others.duplicated().mean() < 0.1:
                labels = labels.mask(here, word)
    return labels
