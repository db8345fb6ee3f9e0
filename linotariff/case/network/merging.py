"""Lay the user's own keys over a pandapower network, and take the two apart again.

A case keeps both, so that an override acts on a stored case just as it does on the original.
"""

import json
from typing import Any, NamedTuple

from pydantic import FiniteFloat, TypeAdapter, ValidationError

from linotariff.case.settings import NetworkTable
from linotariff.case.settings.document import Document, copy_tables
from linotariff.errors import InputError
from linotariff.wording import listing

COSTS = ("line_cost", "transformer_cost", "reinforcement_share")
_RATE: TypeAdapter[Any] = TypeAdapter(FiniteFloat | dict[str, FiniteFloat])


class Imported(NamedTuple):
    """Stands in `network.pandapower` for a network that has been read."""

    tables: dict[str, Any]


def merge(document: Document, tables: dict[str, Any]) -> None:
    own = document["network"]
    network = copy_tables({key: value for key, value in own.items() if key not in COSTS})
    levels = network.setdefault("levels", tables["levels"])
    renamed = {}
    # New names for all the levels stand for them in order.
    if (
        isinstance(levels, list | tuple)
        and len(levels) == len(tables["levels"])
        and not any(level in tables["levels"] for level in levels)
    ):
        renamed = dict(zip(tables["levels"], levels, strict=True))
    buses = {bus: renamed.get(level, level) for bus, level in tables["buses"].items()}
    network["buses"] = _over(buses, network.get("buses", {}))
    network["elements"] = _over(copy_tables(tables["elements"]), network.get("elements", {}))
    network.setdefault("slack", tables["slack"])
    if isinstance(joined := network.get("joined", []), list | tuple):
        network["joined"] = [*tables["joined"], *joined]
    warnings = _add_costs(network, own, tables)
    generators = document.get("generators")
    named = list(generators) if isinstance(generators, dict) else []
    filled = _add_generators(document, tables["generators"], warnings)
    served = _buses_of(document.get("consumers"))
    unserved = [name for name, bus in tables["loads"].items() if bus not in served]
    warnings += [
        f"network.pandapower: the flows leave out {listing(names)}. {remedy}"
        for names, remedy in (
            (unserved, "Loads are not read, and their buses have no consumer. Add one to each."),
            (tables["left_out"], "Give any power that they move as a consumer or a generator."),
        )
        if names
    ]
    record = {"tables": tables, "own": own, "named": named, "filled": filled, "warnings": warnings}
    document["network"] = network | {"imported": json.dumps(record, default=_plain)}


def unmerge(document: Document) -> None:
    """Give a merged document the form in which the user wrote it."""
    network = document.get("network")
    if not isinstance(network, dict) or "imported" not in network:
        return
    try:
        record = json.loads(network["imported"])
        document["network"] = record["own"] | {"pandapower": Imported(record["tables"])}
        generators = document.get("generators", {})
        for name, keys in record["filled"].items():
            generators[name] = {k: v for k, v in generators.get(name, {}).items() if k not in keys}
            if name not in record["named"]:
                del generators[name]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("network.imported is not a setting. Remove it.") from None


def import_warnings(network: NetworkTable) -> list[str]:
    return list(json.loads(network.imported)["warnings"]) if network.imported else []


def _over(below: Any, above: Any) -> Any:
    """Tables merge key by key. Anything else is replaced, and is left for validation to judge."""
    if not isinstance(below, dict) or not isinstance(above, dict):
        return above
    return below | {key: _over(below.get(key), value) for key, value in above.items()}


def _add_costs(network: Document, own: Document, tables: dict[str, Any]) -> list[str]:
    """annual_cost = rate * size,  reinforcement_annuity = share * annual_cost, where not given"""
    rates, used = {key: _rate(key, own[key]) for key in COSTS if key in own}, set()
    if not all(isinstance(network[key], dict) for key in ("buses", "elements")):
        return []

    def rate_for(name: str, column: str, key: str) -> float:
        bus = str(network["elements"][name].get("to"))
        level, rate = str(network["buses"].get(bus)), rates.get(key)
        if isinstance(rate, dict):
            rate = rate.get(level, rate.get(tables["buses"].get(bus)))
        if rate is None:
            raise InputError(
                f"network.pandapower: {name} at {level} has no {column}. Add that column to its "
                f"table, or give a number for network.{key}."
            )
        used.add(key)
        return float(rate)

    for name, element in network["elements"].items():
        if not isinstance(element, dict):
            continue
        if name in tables["sizes"] and "annual_cost" not in element:
            key, size = tables["sizes"][name]
            element["annual_cost"] = size * rate_for(name, "annual_cost", key)
        if (
            "reinforcement_annuity" not in element
            and (name in tables["sizes"] or "reinforcement_share" in rates)
            and hasattr(element.get("annual_cost"), "__float__")
        ):
            share = rate_for(name, "reinforcement_annuity", "reinforcement_share")
            element["reinforcement_annuity"] = share * float(element["annual_cost"])
    return [
        f"network.{key} changes nothing: no element takes its cost from it."
        for key in rates
        if key not in used
    ]


def _rate(key: str, given: Any) -> Any:
    try:
        rate = _RATE.validate_python(given)
        if min(rate.values() if isinstance(rate, dict) else [rate], default=0) >= 0:
            return rate
    except ValidationError:
        pass
    raise InputError(f"network.{key} must be zero or more, as a number or a table by level.")


def _add_generators(
    document: Document, plants: dict[str, Any], warnings: list[str]
) -> dict[str, list[str]]:
    """Returns the keys that pandapower supplied, by generator."""
    own = document.get("generators", {})
    if not plants or not isinstance(own, dict):
        return {}
    # A case that lists a plant under a name of its own must not count it twice.
    taken = _buses_of({name: table for name, table in own.items() if name not in plants})
    replaced = [name for name, plant in plants.items() if name not in own and plant["bus"] in taken]
    kept = {name: plant for name, plant in plants.items() if name not in replaced}
    filled = {
        name: [key for key in plant if key not in own.get(name, {})]
        for name, plant in kept.items()
        if isinstance(own.get(name, {}), dict)
    }
    document["generators"] = _over(copy_tables(kept), own)
    if replaced:
        warnings.append(
            f"network.pandapower: the case's generators at the same buses take the place of "
            f"{listing(replaced)}. To keep one as well, name it in [generators]."
        )
    if steady := [name for name, keys in filled.items() if "output" in keys]:
        warnings.append(
            f"network.pandapower: the power of {listing(steady)} is p_mw * scaling in every step, "
            f'day and night. Give each a series, as in generators."{steady[0]}".output.'
        )
    return filled


def _buses_of(users: Any) -> set[str]:
    tables = users.values() if isinstance(users, dict) else ()
    return {str(table.get("bus")) for table in tables if isinstance(table, dict)}


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
