"""Numbers as people read them, whatever their scale."""

import math
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import TypeGuard

UNKNOWN = "-"


def known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def decimals_for(scale: float | None, digits: int = 6) -> int:
    """The decimal places that show a number as large as `scale` to so many digits."""
    if not known(scale) or scale == 0:
        return 2
    return max(0, digits - 1 - math.floor(math.log10(abs(scale))))


def rounded(value: float | None, decimals: int, *, signed: bool = False) -> str:
    """A number to fixed decimal places, for columns. Zero has no sign."""
    if not known(value):
        return UNKNOWN
    sign = "+" if signed and round(value, decimals) else ""
    return f"{value:{sign}z,.{decimals}f}"


def cents(value: float | None) -> str:
    """Money as on an invoice: half a cent rounds away from zero."""
    if not known(value):
        return UNKNOWN
    with localcontext(rounding=ROUND_HALF_UP):
        # A sum that is exactly half a cent on paper can lie just below that in binary.
        return f"{Decimal(f'{value:.8f}'):z,.2f}"


def significant(value: float | None, digits: int = 5) -> str:
    """A number to so many digits, without an exponent or trailing zeros."""
    # The limit on places hides a solver's round-off around zero.
    text = rounded(value, min(decimals_for(value, digits), 10))
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float | None, decimals: int = 1, *, signed: bool = False) -> str:
    return f"{rounded(100 * share, decimals, signed=signed)}%" if known(share) else UNKNOWN


def change(value: float | None, baseline: float | None) -> float | None:
    return value - baseline if known(value) and known(baseline) else None


def relative_change(value: float | None, baseline: float | None) -> float | None:
    difference = change(value, baseline)
    return difference / abs(baseline) if difference is not None and baseline else None


def against_baseline(
    value: float | None, baseline: float | None, higher: str, lower: str, name: str = "the baseline"
) -> str:
    """A clause such as ", 1.40% below the baseline"; empty if either figure is unknown."""
    share = relative_change(value, baseline)
    if share is None:
        return ""
    if round(share, 4) == 0:
        return f", the same as {name}"
    return f", {percent(abs(share), 2)} {higher if share > 0 else lower} {name}"
