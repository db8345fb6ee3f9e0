"""Turn a network's files into plain settings, so that a case holds its network whole."""

from pathlib import Path
from typing import Any

from linotariff.case.network.pandapower import network_tables
from linotariff.case.settings.document import Document
from linotariff.errors import InputError, naming
from linotariff.series.files.opening import read_table
from linotariff.series.files.table import FileTable
from linotariff.series.sources import locate

_NUMBERS = ("rating", "reactance", "annual_cost", "reinforcement_annuity")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_COSTS = ("line_cost", "transformer_cost", "reinforcement_share")


def inline_network(document: Document, directory: Path) -> None:
    network = document.get("network")
    if not isinstance(network, dict):
        return
    # Allocation alone needs no energy price.
    document.setdefault("prices", {"buy": 0.0})
    if (source := network.pop("pandapower", None)) is not None:
        with naming("network.pandapower"):
            costs = {key: network.pop(key) for key in _COSTS if key in network}
            network |= network_tables(
                locate(source, directory) if isinstance(source, str) else source, **costs
            )
    for key, read in (("buses", _buses), ("elements", _elements)):
        if isinstance(network.get(key), str):
            with naming(f"network.{key}"):
                network[key] = read(read_table(locate(network[key], directory)))


def _names(table: FileTable) -> list[str]:
    names = table.cells[table.find("name")]
    if (wrong := names.duplicated() | (names == "")).any():
        raise InputError(
            f"{table.path}, line {wrong.idxmax()}: the name {names[wrong.idxmax()]!r} is empty or "
            "repeated. Give each row its own."
        )
    return table.names("name", "Save it as UTF-8.")


def _buses(table: FileTable) -> dict[str, str]:
    return dict(zip(_names(table), table.cells[table.find("level")], strict=True))


def _elements(table: FileTable) -> dict[str, dict[str, Any]]:
    columns: dict[str, Any] = {key: list(table.cells[table.find(key)]) for key in ("from", "to")}
    columns |= {key: table.numbers(table.find(key)).tolist() for key in _NUMBERS}
    for key in ("in_service", "open"):
        for header in (name for name in table.cells.columns if name.lower() == key):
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
