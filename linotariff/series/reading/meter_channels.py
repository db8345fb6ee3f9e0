"""Choose one channel of a standard meter file, whose format settles the rest of its reading."""

from collections.abc import Callable
from dataclasses import replace

from linotariff.errors import InputError
from linotariff.series.files.channels import ACTUAL, MISSING_VALUE, ChannelTable
from linotariff.series.files.table import FileTable
from linotariff.series.keys import TABLE_KEYS, SeriesFile
from linotariff.series.questions import AmbiguousFileError, Question, Reply
from linotariff.series.raw import RawSeries
from linotariff.wording import listing

_LABELS = ["meter", "channel"]
_SETTLED = {
    "time": "start",
    "end": "end",
    "stamps": "start",
    "column": "value",
    "running_total": False,
}
_MOST_REPLIES = 24


def read_channel(
    table: ChannelTable, keys: SeriesFile, read: Callable[[SeriesFile], RawSeries]
) -> RawSeries:
    """`read` reads the table like any other."""
    for name in (*TABLE_KEYS, *_SETTLED, "date_order"):
        if getattr(keys, name) not in (None, _SETTLED.get(name)):
            raise inapplicable(table, name)
    rows = table.where(keys.where or {})
    named = set(map(table.find, keys.where or {}))
    left = [name for name in _LABELS if name not in named]
    several = [name for name in left if len(rows.labels(name)) > 1]
    questions = [_which(table, rows, several, keys)] if several else []
    units = set(rows.labels("unit"))
    if keys.unit is None and "" in units and (len(units) == 1 or not several):
        replies = [Reply({"unit": unit}) for unit in ("Wh", "kWh")]
        questions.append(Question("It states no unit. What is that of its values?", replies))
    if questions:
        raise AmbiguousFileError(str(table.path), questions)
    raw = read(keys.model_copy(update=_SETTLED))
    notes = [table.clock] if table.clock and keys.timezone is None else []
    if doubtful := [
        f"{len(found)} {quality}"
        for quality, found in rows.labels("quality").items()
        if quality not in (ACTUAL, MISSING_VALUE)
    ]:
        notes.append(f"values that were not measured were kept ({listing(doubtful)})")
    reading = {"where": {name: rows.cells[name].iloc[0] for name in left}} if left else {}
    return replace(raw, notes=(*raw.notes, *notes), reading=reading)


def inapplicable(table: ChannelTable, key: str) -> InputError:
    remedy = "Remove it."
    if key.startswith("column"):
        remedy = 'Choose a meter or a channel with `where`, or in a case set split = "meter".'
    return InputError(f"{table.path} is {table.standard}, so `{key}` does not apply. {remedy}")


def _which(table: ChannelTable, rows: FileTable, several: list[str], keys: SeriesFile) -> Question:
    """Asked even if their times do not overlap, so that two meters are never joined in silence."""
    where = keys.where or {}
    kept = {name: choice for name, choice in where.items() if name != keys.split}
    groups = rows.cells.groupby(several, sort=False)
    replies = []
    for _, (choice, part) in zip(range(_MOST_REPLIES), groups, strict=False):
        first, last = part.iloc[0], part.iloc[-1]
        about = table.about[first["meter"], first["channel"]]
        replies.append(
            Reply(
                {"where": kept | dict(zip(several, choice, strict=True))},
                f"{about}, {first['start'][:10]} to {last['start'][:10]}",
            )
        )
    text = f"It is {table.standard}. Which {' and '.join(several)} is meant?"
    if len(groups) > _MOST_REPLIES:
        text += f" These are the first of {len(groups)}."
    if "meter" in several:
        text += ' In a case, split = "meter" makes a consumer of each meter.'
    return Question(text, replies)
