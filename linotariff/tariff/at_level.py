"""A tariff's table with every rate and amount multiplied by one level."""

from typing import Any

from linotariff.series.keys import SeriesFile
from linotariff.tariff.keys import COMPONENTS, TariffTable


def table_at_level(table: TariffTable, level: float = 1.0) -> dict[str, Any]:
    """The keys of `[tariff]` that give `Tariff.scaled(level, level, level)`, without `file`.

    No key scales a series, so a rate that is one stays as it is.
    """
    keys = table.model_dump(mode="json", exclude_none=True, exclude={"file", "imported", "charges"})
    keys |= {name: times(getattr(table, name), level) for name in COMPONENTS}
    if table.minimum_bill is not None:
        keys["minimum_bill"] = level * table.minimum_bill
    for name, charge in (table.charges or {}).items():
        own = charge.model_dump(mode="json", exclude_defaults=True) | {"window": charge.window}
        if charge.rate is not None:
            own["rate"] = times(charge.rate, level)
        for schedule in own.keys() & {"blocks", "steps"}:
            own[schedule] = [[start, level * price] for start, price in getattr(charge, schedule)]
        keys.setdefault("charges", {})[name] = own
    return keys


def times(rate: float | dict[str, float] | SeriesFile, level: float) -> Any:
    if isinstance(rate, SeriesFile):
        return rate.model_dump(mode="json", exclude_defaults=True)
    if isinstance(rate, dict):
        return {period: level * each for period, each in rate.items()}
    return level * rate
