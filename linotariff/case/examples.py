"""The example cases that come with linotariff."""

import atexit
import os
from functools import cache
from pathlib import Path
from shutil import copyfile, rmtree
from tempfile import mkdtemp

from linotariff.case.made_up_town import town_files
from linotariff.case.settings.document import file_tables, read_document, table_slots
from linotariff.errors import InputError
from linotariff.wording import listing

_PACKAGE = Path(__file__).parents[1]
# The wheel holds the examples inside the package; a checkout holds them beside it.
DIRECTORY = _PACKAGE / "inputs" if (_PACKAGE / "inputs").is_dir() else _PACKAGE.parent / "inputs"


def example_names() -> list[str]:
    return sorted(path.stem for path in DIRECTORY.glob("*.toml"))


def example_path(name: str) -> Path:
    if name not in example_names():
        raise InputError(f"There is no example {name!r}. Choose from: {listing(example_names())}.")
    return (_made_town() if name == "town" else DIRECTORY) / f"{name}.toml"


@cache
def _made_town() -> Path:
    """A folder that lasts as long as the process."""
    try:
        folder = Path(mkdtemp(prefix="linotariff-"))
        atexit.register(rmtree, folder, ignore_errors=True)
        for name, content in town_files(DIRECTORY / "year.nc").items():
            (folder / name).write_bytes(content)
        copyfile(DIRECTORY / "town.toml", folder / "town.toml")
    except OSError as error:
        raise InputError(
            f"Cannot write the files of the example town: {error.strerror}. Set TMPDIR to a folder "
            "with room."
        ) from None
    return folder


def study_of(name: str) -> str:
    """The command that an example is made for."""
    document = read_document(example_path(name))
    if "compare" in document:
        return "compare"
    if "network" in document:
        return "allocate"
    if "adoption" in document:
        return "simulate"
    return "design" if "cost" in document["grid"] else "off-peak"


def copy_example(name: str, directory: str | os.PathLike[str]) -> Path:
    """Copy an example and the files it names, and return the new case file. Never overwrites."""
    case_file, directory = example_path(name), Path(directory)
    document = read_document(case_file)
    data = dict.fromkeys(table["file"] for table in file_tables(document))
    data |= dict.fromkeys(table[key] for _, table, key in table_slots(document))
    try:
        # Examples may share a data file, so an identical one is no obstacle.
        files = [file for file in data if not _same(case_file.parent / file, directory / file)]
        files.append(case_file.name)
        for file in files:
            if os.path.lexists(directory / file):
                raise InputError(
                    f"{directory / file} already exists. Move it, or choose another folder."
                )
        for file in files:
            (directory / file).parent.mkdir(parents=True, exist_ok=True)
            copyfile(case_file.parent / file, directory / file)
    except OSError as error:
        raise InputError(
            f"Cannot write to {directory}: {error.strerror}. Choose another folder."
        ) from None
    return directory / case_file.name


def _same(original: Path, copy: Path) -> bool:
    return copy.is_file() and copy.read_bytes() == original.read_bytes()
