"""Open the result that is to be presented."""

import os
from pathlib import Path

import xarray as xr

from linotariff.errors import InputError
from linotariff.series.files import netcdf

ResultSource = xr.Dataset | str | os.PathLike[str]


def open_result(source: ResultSource) -> xr.Dataset:
    if isinstance(source, xr.Dataset):
        result, name = source, "This dataset"
    elif isinstance(source, str | os.PathLike) and netcdf.is_netcdf(Path(source)):
        result, name = netcdf.read(source), str(source)
    else:
        result, name = xr.Dataset(), str(source)
    if not {"study", "settings", "warnings"} <= result.attrs.keys():
        raise InputError(
            f"{name} is not a result. Run a study, such as design, and use what it saves."
        )
    return result
