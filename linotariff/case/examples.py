"""The example cases that come with linotariff."""

import os
from pathlib import Path
from shutil import copyfile

from linotariff.case.settings.document import file_tables, read_document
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
    return DIRECTORY / f"{name}.toml"


def study_of(name: str) -> str:
    """The command that an example is made for."""
    document = read_document(example_path(name))
    if "network" in document:
        return "allocate"
    if "adoption" in document:
        return "simulate"
    return "design" if "cost" in document["grid"] else "off-peak"


def copy_example(name: str, directory: str | os.PathLike[str]) -> Path:
    """Copy an example and the files it names, and return the new case file. Never overwrites."""
    case_file, directory = example_path(name), Path(directory)
    data = dict.fromkeys(table["file"] for table in file_tables(read_document(case_file)))
    try:
        # Examples may share a data file, so an identical one is no obstacle.
        files = [file for file in data if not _same(DIRECTORY / file, directory / file)]
        files.append(case_file.name)
        for file in files:
            if os.path.lexists(directory / file):
                raise InputError(
                    f"{directory / file} already exists. Move it, or choose another folder."
                )
        for file in files:
            (directory / file).parent.mkdir(parents=True, exist_ok=True)
            copyfile(DIRECTORY / file, directory / file)
    except OSError as error:
        raise InputError(
            f"Cannot write to {directory}: {error.strerror}. Choose another folder."
        ) from None
    return directory / case_file.name


def _same(original: Path, copy: Path) -> bool:
    return copy.is_file() and copy.read_bytes() == original.read_bytes()
