"""Turn a network's files into plain settings, so that a case holds its network whole."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from linotariff.case.network.merging import COSTS, Imported, merge, unmerge
from linotariff.case.network.pandapower import network_tables
from linotariff.case.settings.document import Document
from linotariff.case.settings.overrides import OwnTables, apply_overrides
from linotariff.errors import InputError, naming
from linotariff.series.files.opening import read_table
from linotariff.series.files.table import FileTable
from linotariff.series.sources import locate

_NUMBERS = ("rating", "reactance", "annual_cost", "reinforcement_annuity")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_PARTS = ("network.buses.", "network.elements.")


def override_and_inline(
    document: Document, overrides: Mapping[str, Any], directory: Path, members: OwnTables
) -> None:
    """A network is read after overrides of its source, and before overrides of its parts."""
    unmerge(document)
    parts = {key: value for key, value in overrides.items() if key.startswith(_PARTS)}
    apply_overrides(
        document, {key: overrides[key] for key in overrides if key not in parts}, members
    )
    tables = _read(document, directory)
    apply_overrides(document, parts, members)
    if tables is not None:
        # Removing a whole bus, element or generator reaches pandapower's too.
        for key in (key for key, value in overrides.items() if value is None):
            group, _, name = key.removeprefix("network.").partition(".")
            if group in ("buses", "elements", "generators"):
                tables[group].pop(name.strip('"'), None)
        merge(document, tables)


def _read(document: Document, directory: Path) -> dict[str, Any] | None:
    """Put table files in place, and return what pandapower has, if the case names a network."""
    network = document.get("network")
    if not isinstance(network, dict):
        return None
    # Allocation alone needs no energy price.
    document.setdefault("prices", {"buy": 0.0})
    for key, read in (("buses", _buses), ("elements", _elements)):
        if isinstance(network.get(key), str):
            with naming(f"network.{key}"):
                network[key] = read(read_table(locate(network[key], directory)))
    source = network.pop("pandapower", None)
    if source is None:
        for key in (key for key in COSTS if key in network):
            raise InputError(
                f"network.{key} applies only beside network.pandapower. Set the elements' own "
                "costs, or start from the case file that names the pandapower network."
            )
        return None
    if isinstance(source, Imported):
        return source.tables
    with naming("network.pandapower"):
        return network_tables(locate(source, directory) if isinstance(source, str) else source)


def _names(table: FileTable) -> list[str]:
    names = table.cells[table.find("name")]
    if (wrong := names.duplicated() | (names == "")).any():
        raise InputError(
            f"{table.path}, line {wrong.idxmax()}: the name {names[wrong.idxmax()]!r} is empty or "
            "repeated. Give each row its own."
        )
    return table.names("name", "Save it as UTF-8.")


def _headers(table: FileTable, key: str) -> list[str]:
    """Of an optional column, in any case, and with or without a unit."""
    pattern = key.replace("_", "[ _-]") + r"\s*([(\[].*)?"
    return [name for name in table.cells.columns if re.fullmatch(pattern, name, re.IGNORECASE)]


def _buses(table: FileTable) -> dict[str, str]:
    return dict(zip(_names(table), table.cells[table.find("level")], strict=True))


def _elements(table: FileTable) -> dict[str, dict[str, Any]]:
    columns: dict[str, Any] = {key: list(table.cells[table.find(key)]) for key in ("from", "to")}
    columns |= {key: table.numbers(table.find(key)).tolist() for key in _NUMBERS}
    for header in _headers(table, "phase_shift"):
        columns["phase_shift"] = table.numbers(header).tolist()
    for key in ("in_service", "open"):
        for header in _headers(table, key):
            flags = table.cells[header].str.lower().map(_FLAGS)
            if flags.isna().any():
                raise InputError(
                    f"{table.path}, line {flags.isna().idxmax()}: {header} must be true or false."
                )
            columns[key] = list(map(bool, flags))
    return {
        name: {key: values[row] for key, values in columns.items()}
        for row, name in enumerate(_names(table))
    }
