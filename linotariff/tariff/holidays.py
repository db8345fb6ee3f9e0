"""Public holidays, from codes of countries and from dates."""

import re
from collections.abc import Collection, Sequence
from datetime import date

from linotariff.errors import InputError
from linotariff.wording import suggestion


def holidays_in(entries: Sequence[str], years: Collection[int]) -> set[date]:
    """Each entry is a date, or a country's code with or without a subdivision's."""
    found: set[date] = set()
    for entry in entries:
        if entry[:1].isdigit():
            found.add(_date(entry))
        else:
            found |= _of_country(entry, years)
    return found


def _date(entry: str) -> date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", entry):
            return date.fromisoformat(entry)
    except ValueError:
        pass
    raise InputError(f"{entry!r} is not a date. Write it like 2026-12-25.")


def _of_country(code: str, years: Collection[int]) -> set[date]:
    import holidays

    country, _, subdivision = code.strip().partition("-")
    try:
        calendar = holidays.country_holidays(country.upper())
    except (NotImplementedError, TypeError):
        raise InputError(
            f'{code!r} is no country\'s code. Write it like "NO" or "DE-BY", or list the dates.'
        ) from None
    known = {name.upper(): name for name in calendar.subdivisions}
    if subdivision and subdivision.upper() not in known:
        hint = suggestion(subdivision, known) or "Give the country alone."
        raise InputError(f"{country} has no subdivision {subdivision!r}. {hint}")
    if outside := [year for year in years if not calendar.start_year <= year <= calendar.end_year]:
        raise InputError(f"the holidays of {code} in {min(outside)} are not known. List the dates.")
    return set(holidays.country_holidays(country.upper(), known.get(subdivision.upper()), years))
