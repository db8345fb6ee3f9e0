"""Recognise the standard formats of meter data by their content, and read them as long tables."""

import re
from pathlib import Path

from linotariff.errors import InputError
from linotariff.series.files.channels import ChannelTable
from linotariff.series.files.green_button.usage import read_green_button
from linotariff.series.files.markup_tables import is_markup_table
from linotariff.series.files.nem12 import nem_separator, read_nem12
from linotariff.series.files.text import decode, first_text

_GREEN_BUTTON = re.compile(r"naesb\.org/espi|<(\w+:)?(feed|UsagePoint|IntervalBlock)[\s>]")


def read_standard(path: Path, encoding: str | None) -> ChannelTable | None:
    """None if the file is in no such format."""
    start = first_text(path).lstrip()
    if separator := nem_separator(start):
        return read_nem12(decode(path, encoding, legacy=True)[0], separator, path)
    if not start.startswith("<") or is_markup_table(start):
        return None
    if _GREEN_BUTTON.search(start):
        return read_green_button(decode(path, encoding, legacy=True)[0], path)
    if start.startswith("<?xml"):
        raise InputError(
            f"{path} is XML, but neither Green Button data nor a spreadsheet. Download the data "
            "as CSV or a workbook."
        )
    return None
