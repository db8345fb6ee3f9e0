"""The keys of a series as options, so that advice can be pasted into a shell."""

import os
import re
import shlex
import tomllib
from collections.abc import Mapping
from typing import Any

from linotariff.series.keys import SeriesFile
from linotariff.series.questions import as_toml, toml_value

COLUMN_KEYS = ("column", "time", "end", "day_columns")
_KEYS = {*SeriesFile.model_fields, "step_hours"} - {"file", "columns", "split", "annual"}
_KEY = rf"(?:time\.)?({'|'.join(sorted(_KEYS, key=len, reverse=True))})"
_TEXT = r'"(?:[^"\\\n]|\\.)*"'
_VALUE = (
    rf"{_TEXT}|\[(?:{_TEXT}|[^\]\"\n])*\]|\{{(?:{_TEXT}|[^}}\"\n])*\}}|true|false|\d+(?:\.\d+)?"
)
_ADVICE = re.compile(
    rf"(?<![\w.'\"-])`?{_KEY} = ({_VALUE})((?:(?:,| or|, or) {_TEXT})*)`?(, (?={_KEY} = ))?"
    rf"|`{_KEY}`|\btime\.(step_hours|timezone)\b"
)


def as_options(keys: Mapping[str, Any]) -> str:
    return " ".join(_quoted(word) for key, value in keys.items() for word in _words(key, value))


def with_options(message: str) -> str:
    """A message written for a case, with its keys turned into options."""

    def replace(found: re.Match[str]) -> str:
        key, value, others, joined = found[1], found[2], found[3], found[4]
        if key is None:
            return _flag(found[6] or found[7])
        try:
            first = as_options({key: _parsed(value)})
            rest = re.sub(_TEXT, lambda other: as_options({key: _parsed(other[0])}), others)
        except (tomllib.TOMLDecodeError, TypeError):
            return f"{_flag(key)} {value}{others}{joined or ''}"  # A pattern, and not a value.
        return first + rest + " " * bool(joined)

    return _ADVICE.sub(replace, message)


def _parsed(value: str) -> Any:
    return tomllib.loads(f"value = {value}")["value"]


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _words(key: str, value: Any) -> list[str]:
    several = list(value) if isinstance(value, list | tuple) else [value]
    exactly = ["--set", f"{key}={toml_value(value)}"]
    if key == "where" and isinstance(value, Mapping):
        pairs = [
            (name, kept)
            for name, choice in value.items()
            for kept in (choice if isinstance(choice, list | tuple) else [choice])
        ]
        if any("=" in name or not f"{name}{kept}".isprintable() for name, kept in pairs):
            return ["--set", f"where={{ {as_toml(value)} }}"]
        return [word for name, kept in pairs for word in ("--where", f"{name}={kept}")]
    if key == "running_total":
        return ["--running-total" if value else "--no-running-total"]
    if key == "rows":
        return ["--rows", f"{several[0]}-{several[1] if len(several) > 1 else ''}"]
    if key == "separator" and value == "\t":
        return ["--separator", "tab"]
    # After --column, digits would first be taken for a name, and some tables number their columns.
    positions = key in COLUMN_KEYS and any(isinstance(one, int) for one in several)
    if key not in _KEYS or positions or not several or not "".join(map(str, several)).isprintable():
        return exactly
    return [word for one in several for word in (_flag(key), str(one))]


def _quoted(word: str) -> str:
    quoted = shlex.quote(word)
    if os.name == "nt" and quoted != word:
        return '"' + word.replace('"', '\\"') + '"'
    return quoted
