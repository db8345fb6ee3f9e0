"""Write a result's report, and on request its figures and tables."""

import os
from pathlib import Path

import xarray as xr

from linotariff.errors import InputError
from linotariff.presentation import spreadsheets
from linotariff.presentation.figures import figures as draw
from linotariff.presentation.figures.style import image
from linotariff.presentation.results import ResultSource, open_result
from linotariff.presentation.web_page import web_page
from linotariff.runtime.atomic_files import check_writable, replacing

Place = str | os.PathLike[str] | None


def report(
    result: ResultSource,
    path: Place = None,
    *,
    figures: Place = None,
    figure_format: str = "png",
    csv: Place = None,
    xlsx: Place = None,
    consumer: str | None = None,
) -> Path:
    """Write one self-contained HTML page, and return its path.

    By default it lies beside the result's file, or else in `outputs`. `figures` and `csv` name
    folders, and `xlsx` a workbook. `consumer` chooses whose schedule is drawn.
    """
    dataset = open_result(result)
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

    drawn = draw(dataset, consumer)
    files = {page: web_page(dataset, drawn).encode()}
    if figures is not None:
        files |= {
            Path(figures, f"{name}.{figure_format}"): image(figure, figure_format)
            for name, figure in drawn.items()
        }
    tables = {} if xlsx is None and csv is None else spreadsheets.tables(dataset)
    if xlsx is not None:
        spreadsheets.write_workbook(tables, Path(xlsx))
    if csv is not None:
        spreadsheets.write_csv(tables, Path(csv))
    for file, content in files.items():
        with replacing(file) as temporary:
            temporary.write_bytes(content)
    return page
