"""A period's tiers as the price of a charge."""

from collections.abc import Iterable

from linotariff.case.settings.document import Document


def price(pairs: Iterable[tuple[float, float]], **of_blocks: bool) -> Document:
    """From each tier's start and rate. `of_blocks` are keys that only blocks take."""
    blocks: list[list[float]] = []
    for start, rate in pairs:
        if not blocks or rate != blocks[-1][1]:
            blocks.append([start, rate + 0.0])
    return {"blocks": blocks, **of_blocks} if blocks[1:] else {"rate": blocks[0][1]}


def is_free(charge: Document) -> bool:
    return charge.get("rate") == 0
