"""The largest inputs that are read. They lie well above real use, and catch mistakes quickly."""

from linotariff.errors import InputError

FILE_BYTES = 16 * 10**9
UNPACKED_WORKBOOK_BYTES = 4 * 10**9
STEPS = 2_000_000
CONSUMERS = 200_000
VALUES = 4 * 10**9


def require_within(found: float, limit: int, what: str, place: str, remedy: str) -> None:
    if found > limit:
        raise InputError(f"{place} has {found:,.0f} {what}, and the limit is {limit:,}. {remedy}")
