"""Warn where a tariff does not fit its case, or is not all that it seems."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from linotariff.case.settings import Regime, Settings
from linotariff.case.settings.defaults import Key
from linotariff.case.tariff_files.layers import ImportRecord
from linotariff.errors import InputError, naming
from linotariff.horizon import Horizon
from linotariff.tariff.keys import About, TariffTable


def about_tariffs(settings: Settings, horizon: Horizon) -> list[str]:
    warnings = []
    for place, table in _tables(settings):
        key, about = ".".join(place), table.about or About()
        said = [] if table.imported is None else ImportRecord.of(table.imported).warnings
        if about.made_up_rates:
            said.append("its rates are made up. Put in those in force before you quote a bill.")
        currency = settings.prices.currency
        if about.currency and about.currency.casefold() != currency.casefold():
            said.append(
                f"its rates are in {about.currency}, but prices.currency is {currency}, and "
                f"nothing is converted. Give all money in {about.currency}, and set "
                f'prices.currency = "{about.currency}".'
            )
        with naming(f"{key}.about.timezone"):
            if about.timezone and _is_another_clock(about.timezone, horizon):
                said.append(
                    f"its hours, days and months are those of {about.timezone}, but they are laid "
                    f'on another clock. Set time.timezone = "{about.timezone}".'
                )
        name = key if table.file is None else f"{key}.file ({table.file})"
        warnings += [f"{name}: {warning}" for warning in said]
    return warnings


def keys_from_files(settings: Settings) -> set[Key]:
    """A table among them stands for all its keys."""
    return {
        (*place, *key)
        for place, table in _tables(settings)
        if table.imported is not None
        for key in ImportRecord.of(table.imported).brought
    }


def _tables(settings: Settings) -> Iterator[tuple[Key, TariffTable | Regime]]:
    yield ("tariff",), settings.tariff
    yield from ((("regimes", name), regime) for name, regime in settings.regimes.items())


def _is_another_clock(name: str, horizon: Horizon) -> bool:
    try:
        zone = ZoneInfo(name)
    except (KeyError, OSError, ValueError):
        raise InputError(f'{name!r} is not a time zone. Write it like "Europe/Oslo".') from None
    if horizon.stamps is None:
        return False
    stamps = horizon.stamps if horizon.stamps.tz else horizon.stamps.tz_localize("UTC")
    return not (stamps.tz_convert(zone).tz_localize(None) == horizon.clock).all()
