"""Reading the case that a command names, and choosing where its output goes."""

from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import linotariff
from linotariff.errors import InputError
from linotariff.wording import suggestion

if TYPE_CHECKING:
    import xarray as xr

    from linotariff.case import Case

_OUTPUTS = Path("outputs")


def read_case(source: str, overrides: list[str] | None) -> "Case":
    from linotariff.case.settings.overrides import parse_override

    return linotariff.load_case(source, dict(map(parse_override, overrides or [])))


def read_regime(path: Path, name: str) -> "xr.Dataset":
    from linotariff.series.files import netcdf

    result = netcdf.read(path)
    if result.attrs.get("study") != "compare":
        raise InputError(f"{path} is not a result of compare. Leave --regime out.")
    names = [str(each) for each in result["regime"].values]
    if name not in names:
        raise InputError(f"{path} has no regime {name!r}. {suggestion(name, names)}")
    return result.sel(regime=name)


def destination(
    case: "Case", source: str, command: str, chosen: Path | None, also_read: Iterable[Path] = ()
) -> Path:
    """A writable path that is none of the files that the command reads."""
    from linotariff.runtime.atomic_files import check_writable
    from linotariff.series.sources import locate

    inputs = [
        Path(source),
        *also_read,
        *(locate(key.file, case.directory) for key in (*case.sources, *case.listings)),
    ]
    if chosen is None:
        # A result run again as a case would otherwise land on itself.
        path = next(path for path in _defaults(case.name, command) if not _among(path, inputs))
    else:
        path = chosen.expanduser()
        if _among(path, inputs):
            raise InputError(f"{path} is one of this case's inputs. Give -o another file name.")
        if path.suffix.lower() != ".nc":
            raise InputError(f"-o needs a file name that ends in .nc, not {path}.")
    check_writable(path)
    return path


def _defaults(case_name: str, command: str) -> Iterator[Path]:
    stem = f"{Path(case_name).name}-{command}"
    yield _OUTPUTS / f"{stem}.nc"
    for number in count(2):
        yield _OUTPUTS / f"{stem}-{number}.nc"


def _among(path: Path, files: list[Path]) -> bool:
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)
