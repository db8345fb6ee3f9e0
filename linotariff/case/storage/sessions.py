"""A case's charging sessions as they were read, in a Dataset and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case.storage.series import variable_with_units
from linotariff.series.raw import RawSessions
from linotariff.series.sources import SourceKey

_FIELDS = ("source_field", "source_session")


def store_sessions(
    dataset: xr.Dataset, sources: Mapping[SourceKey, RawSessions], names: dict[str, str]
) -> list[dict[str, Any]]:
    """Store the files' rows one after another, and return their index."""
    entries, blocks, row = [], [], 0
    for key, raw in sources.items():
        offsets = np.full_like(raw.times, np.nan) if raw.offsets is None else raw.offsets
        blocks.append(np.vstack([raw.owner, raw.lines, raw.energy, raw.times, offsets]))
        entries.append(
            {
                "key": key._replace(file=names[key.file]),
                "rows": (row, row := row + len(raw.owner)),
                "names": raw.names,
                "dated": raw.dated,
                "written_in": raw.written_in,
                "unit": raw.unit,
                "notes": raw.notes,
            }
        )
    if blocks:
        dataset["source_sessions"] = variable_with_units(
            _FIELDS,
            np.hstack(blocks),
            "1",
            "charging sessions as read: consumer, line, energy, plug-in, plug-out and their UTC "
            "offsets; see the attribute sources",
        )
    return entries


def restore_sessions(
    dataset: xr.Dataset, entries: list[dict[str, Any]]
) -> dict[SourceKey, RawSessions]:
    return {SourceKey(*entry["key"]): _sessions(dataset, entry) for entry in entries}


def _sessions(dataset: xr.Dataset, entry: dict[str, Any]) -> RawSessions:
    block = dataset["source_sessions"].transpose(*_FIELDS).to_numpy()[:, np.arange(*entry["rows"])]
    owner, lines, energy, plug_in, plug_out, *offsets = block
    known = np.isin(owner, np.arange(len(entry["names"] or [""])))
    if not (known.size and known.all() and np.isfinite([lines, plug_in]).all()):
        raise ValueError("source_sessions is not as it was written")
    return RawSessions(
        names=entry["names"] and tuple(entry["names"]),
        owner=owner.astype(np.int64),
        times=np.array([plug_in, plug_out]),
        dated=entry["dated"],
        offsets=None if np.isnan(offsets).all() else np.array(offsets),
        written_in=entry["written_in"],
        energy=energy,
        unit=entry["unit"],
        lines=lines.astype(np.int64),
        notes=tuple(entry["notes"]),
    )
