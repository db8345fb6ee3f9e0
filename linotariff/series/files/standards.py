"""Recognise the standard formats of meter data by their content, and read them as long tables."""

import re
from pathlib import Path

from linotariff.errors import InputError
from linotariff.series.files.table import FileTable
from linotariff.series.files.text import first_text


def read_standard(path: Path) -> FileTable | None:
    """None if the file is in no such format."""
    if re.match(r"\s*100,NEM13", first_text(path)):
        raise InputError(
            f"{path} is a NEM13 file, with a meter's totals between visits. Ask for interval "
            "data, which comes as NEM12."
        )
    return None
