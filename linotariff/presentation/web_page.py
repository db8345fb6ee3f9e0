"""A result as one HTML page that needs no other file. Its tables are those of the terminal."""

import base64
import json
from collections.abc import Iterable, Iterator, Mapping
from importlib.resources import files
from itertools import islice
from typing import Any

import xarray as xr
from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure
from rich.console import Group
from rich.table import Table
from rich.text import Text

from linotariff.presentation.answers import answer, status_and_gap
from linotariff.presentation.figures.style import image
from linotariff.presentation.spreadsheets import flat_settings
from linotariff.presentation.summary import summarise
from linotariff.presentation.terminal import sections

_MOST_SETTINGS = 30


def web_page(result: xr.Dataset, figures: Mapping[str, Figure]) -> str:
    summary, settings = summarise(result), json.loads(result.attrs["settings"])
    title, *blocks = _blocks(sections(result, summary))
    template = files(__package__).joinpath("web_page.html").read_text("utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(template).render(
        title=title["text"],
        answer=answer(summary, settings),
        status=summary["status"],
        verdict=status_and_gap(summary),
        warnings=[
            *summary["warnings"],
            *(block["text"] for block in blocks if block["kind"] == "warning"),
        ],
        figures=[
            (figure.get_suptitle(), base64.b64encode(image(figure, "png")).decode())
            for figure in figures.values()
        ],
        blocks=[block for block in blocks if block["kind"] != "warning"],
        settings=_settings(settings, summary["study"]),
        most_settings=_MOST_SETTINGS,
        steps=result.sizes["time"],
        about=result.attrs,
    )


def _blocks(parts: Iterable[object]) -> Iterator[dict[str, Any]]:
    for part in parts:
        if isinstance(part, Group):
            yield from _blocks(part.renderables)
        elif isinstance(part, Table):
            cells = ([str(cell).strip() for cell in column.cells] for column in part.columns)
            header = [str(column.header) for column in part.columns] if part.show_header else []
            yield {"kind": "table", "header": header, "rows": list(zip(*cells, strict=True))}
        elif isinstance(part, Text) and part.plain.startswith("Warning: "):
            yield {"kind": "warning", "text": part.plain.removeprefix("Warning: ")}
        elif isinstance(part, Text):
            kind = "heading" if part.style == "bold" else "text"
            yield from ({"kind": kind, "text": line} for line in part.plain.splitlines())


def _settings(settings: dict[str, Any], study: str) -> dict[str, list[tuple[str, str]]]:
    """By table, without those that belong to other studies."""
    if study not in ("respond", "compare", "sweep"):
        # These studies choose their own charges.
        rules = {
            key: rule
            for key, rule in settings["tariff"].items()
            if key not in ("volumetric", "capacity", "fixed")
        }
        settings = settings | {"tariff": rules}
    owners = {
        "design": ("design", "frontier", "compare"),
        "off_peak": ("off-peak",),
        "adoption": ("simulate",),
        "allocation": ("allocate",),
    }
    return {
        name: list(islice(flat_settings(table), _MOST_SETTINGS + 1))
        for name, table in settings.items()
        if table and study in ("sweep", *owners.get(name, (study,)))
    }
