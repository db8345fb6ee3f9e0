"""A view as one HTML page that needs no other file."""

import base64
from collections.abc import Mapping
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from linotariff.presentation.views.view import View


def render(view: View, images: Mapping[str, tuple[str, bytes]]) -> str:
    """`images` holds each figure's caption and its PNG, by name."""
    template = files(__package__).joinpath("web_page.html").read_text("utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["base64"] = lambda png: base64.b64encode(png).decode()
    return environment.from_string(template).render(
        title=view.title,
        answer=view.answer(),
        status=view.status,
        verdict=view.status_in_words(),
        warnings=view.warnings,
        chapters=view.chapters(images),
        images=images,
    )
