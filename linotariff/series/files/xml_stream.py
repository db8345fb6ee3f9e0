"""Walk through XML without building a tree, expanding an entity or fetching anything."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from xml.parsers import expat

from linotariff.errors import InputError

_CHUNK = 2**20


def walk_xml(
    text: str,
    path: Path,
    opened: Callable[[str, dict[str, str], int], None],
    closed: Callable[[str, str], None],
) -> None:
    """Call `opened` with each name, attributes and line, and `closed` with each name and text.

    Names are in lower case and without their prefix, as writers differ in both. The text is that
    since the last start tag. A ValueError from either is refused with its line.
    """
    parser = expat.ParserCreate()
    pieces: list[str] = []
    bare = cache(lambda name: name.rpartition(":")[2].lower())

    def start(name: str, attributes: dict[str, str]) -> None:
        pieces.clear()
        if attributes:
            attributes = {bare(key): value for key, value in attributes.items()}
        opened(bare(name), attributes, parser.CurrentLineNumber)

    def end(name: str) -> None:
        closed(bare(name), "".join(pieces).strip())
        pieces.clear()

    def refuse_dtd(*_: object) -> None:
        raise InputError(
            f"{path}, line {parser.CurrentLineNumber} declares a document type, which could expand "
            "entities or name other files, and is not read. Remove the <!DOCTYPE ...>."
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.StartDoctypeDeclHandler = refuse_dtd
    # The text is decoded already, and portals put blank lines before the declaration.
    declared = re.match(r"\s*<\?xml\s[^>]*>", text)
    try:
        parser.Parse("\n" * declared[0].count("\n") if declared else "")
        for at in range(declared.end() if declared else 0, len(text), _CHUNK):
            parser.Parse(text[at : at + _CHUNK])
        parser.Parse("", True)
    except InputError:
        raise
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: the XML is damaged or cut short "
            f"({expat.ErrorString(error.code)}). Download it again."
        ) from None
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{path}, line {parser.CurrentLineNumber}: {error}. Mend it, or download it again."
        ) from None
