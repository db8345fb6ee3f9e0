"""Put the files that `[tariff]` and the regimes name into a case's settings."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from linotariff.case.settings.defaults import Key
from linotariff.case.settings.document import Document, copy_tables
from linotariff.case.settings.keys.regimes import RULES
from linotariff.case.settings.overrides import split_key
from linotariff.case.tariff_files.layers import (
    ImportRecord,
    Underlay,
    lay_over,
    take,
    take_apart,
    tariff_tables,
    value_at,
    whole_value,
)
from linotariff.case.tariff_files.reading import TariffFile, read_tariff
from linotariff.errors import InputError, naming
from linotariff.tariff.keys import TariffTable
from linotariff.tariff.periods import BUILT_IN
from linotariff.wording import suggestion

_USUAL_RULES = {rule: TariffTable.model_fields[rule].default for rule in RULES} | {
    "periods": BUILT_IN,
    "holidays": [],
}


@contextmanager
def files_set_aside(
    document: Document, overrides: Mapping[str, Any], directory: Path
) -> Iterator[None]:
    """Within this, the document has only the case's own keys, for the overrides to change."""
    tables = [table for _, table in tariff_tables(document)]
    if not overrides and all(("file" in table) == ("imported" in table) for table in tables):
        yield  # no file, or a stored case, whose defaults would pass for keys of its own
        return
    under: dict[Key, Underlay] = defaultdict(Underlay, _taken_apart(document))
    removed = _follow(overrides, document, under)
    yield
    under |= _taken_apart(document)  # an override may give tables of another case
    implied: Document = {}
    for place, table in tariff_tables(document):
        if "file" not in table:
            continue
        file = under[place].file
        if file is None or file.name != table["file"]:
            with naming(".".join((*place, "file"))):
                file = read_tariff(table["file"], directory)
        for key in removed[place]:
            take(file.keys, key)
        _require_charges(table, file, ".".join(place))
        own = copy_tables(table)
        lay_over(table, file, under[place].amended, implied)
        if place == ("tariff",):
            rules = _USUAL_RULES | own
            implied = {rule: copy_tables(rules[rule]) for rule in RULES if rule in file.keys}


@contextmanager
def naming_files(document: Document) -> Iterator[None]:
    """Add to an error about a key which file that key is in."""
    try:
        yield
    except InputError as error:
        for place, table in tariff_tables(document):
            if "imported" not in table:
                continue
            record = ImportRecord.of(table["imported"])
            for key in _named_parts(table, record):
                pattern = (
                    rf"{re.escape('.'.join(place))}(\.|: |: tariff\.){re.escape(key)}(?![\w-])"
                )
                if re.search(pattern, str(error)):
                    raise InputError(f"{error} ({key} comes from {record.file}.)") from None
        raise


def _taken_apart(document: Document) -> dict[Key, Underlay]:
    found = {}
    for place, table in tariff_tables(document):
        if "imported" in table:
            with naming(".".join(place)):
                found[place] = take_apart(table)
    return found


def _follow(
    overrides: Mapping[str, Any], document: Document, under: dict[Key, Underlay]
) -> dict[Key, list[Key]]:
    """Note what overrides mean for the files, and return the keys that they remove from each."""
    removed: dict[Key, list[Key]] = defaultdict(list)
    given: list[Key] = []
    for text, value in overrides.items():
        path = tuple(split_key(text))
        if path[0] not in ("tariff", "regimes"):
            continue
        place = path[: 1 if path[0] == "tariff" else 2]
        key = path[len(place) :]
        if not key:
            for each in [each for each in (*under, *removed) if each[: len(path)] == path]:
                under[each], removed[each] = Underlay(), []
        elif key == ("file",):
            under[place].file = None
            # To clear a tariff and then name a file is not to clear that file.
            removed[place] = [each for each in removed[place] if len(each) > 1]
        elif value is None:
            removed[place].append(key)
        elif key == (whole := whole_value(key)):
            under[place].amended -= {
                each for each in under[place].amended if each[: len(key)] == key
            }
        elif value_at(document, place + whole) is None and place + whole not in given:
            under[place].amended.add(whole)
        given.append(path)
    return removed


def _require_charges(table: Document, file: TariffFile, place: str) -> None:
    """A charge that the case writes in part is a change to one of the file's."""
    own, theirs = table.get("charges"), file.keys.get("charges", {})
    for name, charge in own.items() if isinstance(own, dict) else ():
        if isinstance(charge, dict) and "on" not in charge and name not in theirs:
            raise InputError(
                f"{place}.charges.{name}: {file.name} has no such charge to change. "
                f"{suggestion(name, theirs)} A new charge needs `on`.".replace("  ", " ")
            )


def _named_parts(table: Document, record: ImportRecord) -> Iterator[str]:
    """As errors name them: a charge, a period, or a key of the table itself."""
    for key in record.brought:
        if key[0] not in ("charges", "periods"):
            yield key[0]
        elif isinstance(table.get(key[0]), dict):
            yield from (f"{key[0]}.{name}" for name in key[1:2] or table[key[0]])
