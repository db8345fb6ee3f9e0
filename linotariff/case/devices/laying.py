"""Give each consumer its car, its heat pump and its own PV yield."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np

from linotariff.case.devices.cars import lay_cars
from linotariff.case.devices.heat_pumps import lay_heat_pump
from linotariff.case.devices.kinds import Car, HeatPump
from linotariff.case.profiles import synthetic
from linotariff.case.profiles.from_series import power_profile
from linotariff.case.settings import Settings
from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.series.keys import SeriesFile
from linotariff.series.sources import Source, Sources
from linotariff.series.timing import Timed


class LaidDevices(TypedDict):
    cars: dict[str, Car]
    heat_pumps: dict[str, HeatPump]
    own_pv_yields: dict[str, Floats]


class DeviceInputs:
    """Reads the devices' series, which have a say in the horizon, and then lays them on it."""

    def __init__(self, settings: Settings, sources: Sources) -> None:
        self._settings, self._sources = settings, sources
        self._series: dict[tuple[str, str], Source] = {}
        for name, table in settings.consumers.items():
            self._fetch(name, "pv_yield", table.pv_yield)
            if table.heat_pump is not None:
                self._fetch(name, "heat_pump.heat", table.heat_pump.heat)
                self._fetch(name, "heat_pump.cop", table.heat_pump.cop)

    @property
    def series(self) -> list[Source]:
        return list(self._series.values())

    def lay(
        self,
        members: Mapping[str, Sequence[str]],
        horizon: Horizon,
        timed: Mapping[Source, Timed],
        warnings: list[str],
    ) -> LaidDevices:
        """`members` are the consumers of each table; of a synthetic one, its templates."""
        settings, join = self._settings, self._settings.time.join

        def given(role: str, value: SeriesFile | float) -> Timed | float:
            return (
                timed[self._series[role, repr(value)]] if isinstance(value, SeriesFile) else value
            )

        cars = lay_cars(settings, members, self._sources, horizon, warnings)
        laid = LaidDevices(cars=cars, heat_pumps={}, own_pv_yields={})
        # Tables that say the same share their arrays.
        pumps: dict[str, HeatPump] = {}
        yields: dict[str, Floats] = {}
        for name, table in settings.consumers.items():
            names = synthetic.names(name, table.synthetic) if table.synthetic else members[name]
            if (pump := table.heat_pump) is not None:
                if repr(pump) not in pumps:
                    heat, cop = given("heat_pump.heat", pump.heat), given("heat_pump.cop", pump.cop)
                    key = f"consumers.{name}.heat_pump"
                    pumps[repr(pump)] = lay_heat_pump(key, pump, heat, cop, horizon, join, warnings)
                laid["heat_pumps"] |= dict.fromkeys(names, pumps[repr(pump)])
            if (own := table.pv_yield) is not None:
                if repr(own) not in yields:
                    yields[repr(own)] = _yield(
                        name, given("pv_yield", own), horizon, join, warnings
                    )
                laid["own_pv_yields"] |= dict.fromkeys(names, yields[repr(own)])
        return laid

    def _fetch(self, table: str, role: str, value: SeriesFile | float | None) -> None:
        if not isinstance(value, SeriesFile) or (role, repr(value)) in self._series:
            return
        key = f"consumers.{table}.{role}"
        if value.columns is not None or value.split is not None:
            raise InputError(
                f"{key} is one series for all consumers of its table. Choose it with `column` or "
                "`where`, not `columns` or `split`."
            )
        self._series[role, repr(value)] = self._sources.fetch(key, value)


def _yield(
    table: str, given: Timed | float, horizon: Horizon, join: str, warnings: list[str]
) -> Floats:
    if isinstance(given, Timed):
        return np.ascontiguousarray(power_profile(given, horizon, join, warnings))
    if given < 0:
        raise InputError(f"consumers.{table}.pv_yield is negative. Give kW per kWp, zero or more.")
    return np.full(horizon.shape, given, dtype=float)
