"""A result's report, figures and tables: the package's public functions."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from linotariff.errors import InputError
from linotariff.presentation.renderers import spreadsheets, web_page
from linotariff.presentation.views import view_of
from linotariff.presentation.views.view import View
from linotariff.runtime.atomic_files import check_writable, replacing
from linotariff.series.files import netcdf

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ResultSource = xr.Dataset | str | os.PathLike[str]
Place = str | os.PathLike[str] | None


def figures(
    result: ResultSource, consumer: str | None = None, *, regime: str | None = None
) -> "dict[str, Figure]":
    """Every figure that a result has the data for, by name.

    `consumer` chooses whose schedule is shown, and `regime` is as for `report`.
    """
    return _view(_open_result(result), regime).figures(consumer)


def tables(result: ResultSource) -> dict[str, pd.DataFrame]:
    """A result's figures, a table for each set of dimensions, with units in the column names.

    Series by step are left out: `result.withdrawal.to_pandas()` gives one.
    """
    return view_of(_open_result(result)).tables()


def report(
    result: ResultSource,
    path: Place = None,
    *,
    figures: Place = None,
    figure_format: str = "png",
    csv: Place = None,
    xlsx: Place = None,
    consumer: str | None = None,
    regime: str | None = None,
) -> Path:
    """Write one self-contained HTML page, and return its path.

    By default it lies beside the result's file, or else in `outputs`. `figures` and `csv` name
    folders, and `xlsx` a workbook. `consumer` chooses whose schedule is drawn, and `regime`
    which of a comparison's regimes the page is about, in place of the cheapest.
    """
    from linotariff.presentation.figures.style import image

    dataset = _open_result(result)
    if path is None and isinstance(result, xr.Dataset):
        path = Path("outputs") / f"{Path(dataset.attrs['case']).name}-{dataset.attrs['study']}.html"
    page = Path(str(result)).with_suffix(".html") if path is None else Path(path)
    if figure_format not in ("png", "svg", "pdf"):
        raise InputError(f"The figure format is {figure_format!r}. Choose png, svg or pdf.")
    for file, suffix in ((page, ".html"), (xlsx, ".xlsx")):
        if file is not None and Path(file).suffix.lower() != suffix:
            raise InputError(f"{file} must end in {suffix}.")
    for file in (
        page,
        xlsx,
        *(Path(folder, "any") for folder in (figures, csv) if folder is not None),
    ):
        if file is not None:
            check_writable(file)

    view = _view(dataset, regime)
    drawn = view.figures(consumer)
    pngs = {name: image(figure, "png") for name, figure in drawn.items()}
    captioned = {name: (drawn[name].get_suptitle(), png) for name, png in pngs.items()}
    files = {page: web_page.render(view, captioned).encode()}
    if figures is not None:
        for name, figure in drawn.items():
            content = pngs[name] if figure_format == "png" else image(figure, figure_format)
            files[Path(figures, f"{name}.{figure_format}")] = content
    frames = {} if xlsx is None and csv is None else view.tables()
    if xlsx is not None:
        spreadsheets.write_workbook(frames, Path(xlsx))
    if csv is not None:
        spreadsheets.write_csv(frames, Path(csv))
    for file, content in files.items():
        with replacing(file) as temporary:
            temporary.write_bytes(content)
    return page


def _view(result: xr.Dataset, regime: str | None) -> View:
    view = view_of(result)
    if regime is not None:
        view.report_on(regime)
    return view


def _open_result(source: ResultSource) -> xr.Dataset:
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
