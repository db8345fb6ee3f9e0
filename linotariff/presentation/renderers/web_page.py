"""A view as one HTML page that needs no other file."""

import base64
from collections.abc import Iterable
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from linotariff.presentation.page import Warnings
from linotariff.presentation.views.view import View

_MOST_SETTINGS = 30


def render(view: View, images: Iterable[tuple[str, bytes]]) -> str:
    """`images` holds each figure's caption and its PNG."""
    page = view.page()
    blocks = [block for section in (page.lead, *page.sections) for block in section]
    of_runs = [each for block in blocks if isinstance(block, Warnings) for each in block.messages]
    template = files(__package__).joinpath("web_page.html").read_text("utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(template).render(
        title=page.title,
        answer=" ".join(view.headline()),
        status=view.summary["status"],
        verdict=view.status_in_words(),
        warnings=[*page.warnings, *of_runs],
        figures=[(caption, base64.b64encode(png).decode()) for caption, png in images],
        blocks=[
            (type(block).__name__, block) for block in blocks if not isinstance(block, Warnings)
        ],
        settings=view.assumptions(),
        most_settings=_MOST_SETTINGS,
        steps=view.result.sizes["time"],
        about=view.result.attrs,
    )
