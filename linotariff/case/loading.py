"""Load a case from any of the forms it can take."""

import os
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from linotariff.case.assembly import assemble
from linotariff.case.case import Case
from linotariff.case.examples import example_names, example_path
from linotariff.case.network.files import override_and_inline
from linotariff.case.population.members import own_tables
from linotariff.case.settings.defaults import Key, mark_filled, without_defaults
from linotariff.case.settings.document import (
    Document,
    copy_tables,
    read_document,
    series_slots,
    table_slots,
)
from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.overrides import split_key
from linotariff.case.storage.demands import read_only
from linotariff.case.storage.packing import (
    check_unedited,
    stored_listings,
    stored_settings_and_series,
)
from linotariff.case.tariff_files.inlining import files_set_aside, naming_files
from linotariff.errors import InputError, naming
from linotariff.schema.validation import validate
from linotariff.series.files import netcdf
from linotariff.series.sources import Sources
from linotariff.wording import listing

CaseSource = str | os.PathLike[str] | Case | xr.Dataset | Mapping[str, Any]


def load_case(source: CaseSource, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case.

    `source` is a TOML or NetCDF file, an example's name, a result, a case, or a mapping shaped
    like the TOML. `overrides` maps dotted keys to new values; None removes a key.
    """
    if isinstance(source, Case):
        return _rebuild(source, overrides) if overrides else source
    if isinstance(source, xr.Dataset):
        origin = f"dataset {source.attrs.get('case', '')}".strip()
        return load_case(_from_dataset(source, origin, Path()), overrides)
    if isinstance(source, Mapping):
        return _build("case", "case", copy_tables(source), Sources(Path(), {}), overrides)
    path = _find(source)
    if netcdf.is_netcdf(path):
        return load_case(_from_dataset(_own(netcdf.read(path)), str(path), path.parent), overrides)
    return _build(path.stem, str(path), read_document(path), Sources(path.parent, {}), overrides)


def example(name: str) -> Case:
    """Load a bundled example, even if a file in the working directory has its name."""
    return load_case(example_path(name))


def with_implied(case: Case, overrides: Mapping[str, Any]) -> Case:
    """The case with overrides that a study makes itself, and that do not count as the user's."""
    changed = _rebuild(case, overrides)
    mark_filled(changed.settings, [tuple(split_key(key)) for key in overrides])
    return changed


def _rebuild(case: Case, overrides: Mapping[str, Any]) -> Case:
    document, filled = without_defaults(case.settings)
    with naming(case.origin):
        changed = [split_key(key) for key in overrides]
    untouched = [
        key
        for key in filled
        if not any(key[: len(path)] == tuple(path[: len(key)]) for path in changed)
    ]
    sources = Sources(case.directory, case.sources, case.listings)
    return _build(case.name, case.origin, document, sources, overrides, untouched)


def _find(source: str | os.PathLike[str]) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A case is a path, an example's name, a Dataset or a mapping, "
            f"not {type(source).__name__}."
        )
    path = Path(source)
    if not path.is_file() and str(source) in example_names():
        return example_path(str(source))
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the case's .toml or .nc file.")
    if not path.exists():
        raise InputError(
            f"{path} does not exist. Name a .toml or .nc file, or an example: "
            f"{listing(example_names())}."
        )
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path} is a table, not a case. Name it as a `file` in a TOML case.")
    return path


def _own(dataset: xr.Dataset) -> xr.Dataset:
    """Nobody else has this dataset, so the case may keep its arrays without copying them."""
    for variable in (dataset.variables[name] for name in dataset.data_vars):
        variable.data = read_only(variable.values)
    return dataset


def _from_dataset(dataset: xr.Dataset, origin: str, directory: Path) -> Case:
    with naming(origin):
        document, filled, series = stored_settings_and_series(dataset)
    name = str(dataset.attrs.get("case", "case"))
    case = _build(
        name, origin, document, Sources(directory, series, stored_listings(dataset)), None, filled
    )
    with naming(origin):
        check_unedited(dataset, case)
    return case


def _build(
    name: str,
    origin: str,
    document: Document,
    sources: Sources,
    overrides: Mapping[str, Any] | None,
    filled: Collection[Key] = (),
) -> Case:
    """`filled` are keys of the document that the user did not set."""
    with naming(origin):
        # Arrays become tables first, so that an override can add `annual` or `unit` to them.
        _hold_values(document, sources)
        members = partial(own_tables, sources=sources)
        with files_set_aside(document, overrides or {}, sources.directory):
            override_and_inline(document, overrides or {}, sources.directory, members)
        with naming_files(document):
            _hold_values(document, sources)
            settings = validate(Settings, document)
            mark_filled(settings, filled)
            return assemble(name, origin, settings, sources)


def _hold_values(document: Document, sources: Sources) -> None:
    """Move series given as values out of a document, leaving a reference to each."""
    for key, table, name in series_slots(document):
        if name == "rate" and _is_pairs(table[name]):
            raise InputError(f"{key} is a list of pairs. Name it `blocks` or `steps`, not `rate`.")
        table[name] = sources.hold_values(key, table[name])
    for key, table, name in table_slots(document):
        table[name] = sources.hold_table(key, table[name])


def _is_pairs(value: Any) -> bool:
    """That begin at zero, as no series by scenario would."""
    pairs = isinstance(value, list) and all(isinstance(each, list) for each in value)
    return bool(pairs and value and {len(each) for each in value} == {2} and value[0][0] == 0)
