"""Warn of the keys that the user set and that a study does not use."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from linotariff.case.inputs import CaseInputs
from linotariff.case.key_uses import USES, StudyOfCase
from linotariff.case.settings.defaults import Key, set_keys
from linotariff.case.tariff_files.cautions import keys_from_files

UNUSED = "Set, but not used by"
"""How the warning begins."""


class UnusedKeys:
    """The keys that none of a study's runs uses. Most studies are one run."""

    def __init__(self, study: str) -> None:
        self._study = study
        self._used: dict[Key, bool] = {}
        self._tables_in_use: set[str] = set()

    def add(self, case: CaseInputs, regimes: Collection[str] | None = None) -> "UnusedKeys":
        run = StudyOfCase(self._study, case.settings, list(case.consumers.values()), regimes)
        filed = keys_from_files(case.settings)  # `file` speaks for these
        keys = [
            key
            for key in set_keys(case.settings)
            if not any(key[: length + 1] in filed for length in range(len(key)))
        ]
        for key in keys:
            name, used = _use(key, run, keys)
            if name:
                self._used[name] = self._used.get(name, False) or used
        for regime in case.settings.regimes:  # which may set no key at all
            name = ("regimes", regime)
            self._used[name] = self._used.get(name, False) or run.runs(regime)
        self._tables_in_use |= {line.split(".")[0] for line, use in USES.items() if use.holds(run)}
        self._tables_in_use |= {key[0] for key, used in self._used.items() if used}
        return self

    def warnings(self) -> list[str]:
        """One sentence, or none."""
        tables: dict[str, list[Key]] = {}
        for key, used in self._used.items():
            if not used:
                tables.setdefault(key[0], []).append(key)
        names: list[str] = []
        for table, keys in tables.items():
            whole = len(keys) > 1 and table not in self._tables_in_use
            names += [f"[{table}]"] if whole else _names(keys)
        return [f"{UNUSED} {self._study}: {', '.join(names)}."] if names else []


def unused_keys(case: CaseInputs, study: str, regimes: Collection[str] | None = None) -> list[str]:
    """The warning of one run, if it has one. `regimes` are those that `compare` runs."""
    return UnusedKeys(study).add(case, regimes).warnings()


def is_used(key: Key, run: StudyOfCase) -> bool:
    return _use(key, run, ())[1]


def line_of(key: Key) -> str | None:
    """The most specific line of `USES` that covers a key."""
    for length in range(len(key), 0, -1):
        for parts in (key[:length], (key[0], "*", *key[2:length])[:length]):
            if (line := ".".join(parts)) in USES:
                return line
    return None


def _use(key: Key, run: StudyOfCase, keys: Collection[Key]) -> tuple[Key, bool]:
    """The name that a key goes by in the warning, and whether the run uses it."""
    if key[0] == "regimes" and not run.runs(key[1]):
        return key[:2], False
    if key[0] == "regimes" and key[2:3] == ("design",) and key[1] in run.designs:
        name, used = _use(key[2:], run.designs[key[1]], ())
        return (*key[:2], *name), used
    if (line := line_of(key)) is None:
        return (), True
    name = key[: max(line.count(".") + 1, 2)]
    runs = [run]
    if key[0] in ("design", "consumers", "groups"):
        runs += [each for own, each in run.designs.items() if ("regimes", own, *key) not in keys]
    named = (replace(each, name=key[1]) if "*" in line else each for each in runs)
    return name, any(map(USES[line].holds, named))


def _names(keys: Iterable[Key]) -> Iterator[str]:
    """A key that several consumers or generators have is named once, with a star."""
    alike: dict[Key, list[Key]] = {}
    for key in keys:
        alike.setdefault((key[0], "*", *key[2:]) if key[2:] else key, []).append(key)
    for pattern, found in alike.items():
        yield ".".join(pattern if found[1:] else found[0])
