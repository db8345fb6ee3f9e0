"""Lay a heat pump on the horizon, and refuse one that cannot meet its heat demand."""

from math import gcd, inf

import numpy as np

from linotariff.case.devices.kinds import HeatPump
from linotariff.case.profiles.from_series import by_scenario, power_profile
from linotariff.case.profiles.resampling import resampled
from linotariff.case.settings.keys.devices import HeatPumpTable
from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.series.timing import Timed

_ROUNDING = 1e-9
# Above this, a coefficient of performance is more likely a percentage.
_IMPLAUSIBLE_COP = 20


def lay_heat_pump(
    key: str,
    table: HeatPumpTable,
    heat: Timed | float,
    cop: Timed | float,
    horizon: Horizon,
    join: str,
    warnings: list[str],
) -> HeatPump:
    if table.leakage * horizon.step_hours >= 1:
        raise InputError(
            f"{key}.leakage of {table.leakage:g} an hour empties the store within a step of "
            f"{horizon.step_hours:g} h. It is a fraction per hour: lower it, or use shorter steps."
        )
    if table.leakage and not table.storage:
        warnings.append(f"{key}.leakage has no effect, since the pump has no `storage`.")
    _refuse(f"{key}.heat", heat, _values(heat) < 0, "kW of heat, as zero or more")
    _refuse(f"{key}.cop", cop, _values(cop) <= 0, "kW of heat per kW of electricity, above zero")
    if (highest := _values(cop).max()) > _IMPLAUSIBLE_COP:
        warnings.append(f"{key}.cop reaches {highest:g}. It is a ratio: for 300 %, write 3.")
    demand = power_profile(heat, horizon, join, warnings) if isinstance(heat, Timed) else heat
    ratio = _cop(cop, heat, horizon, join, warnings) if isinstance(cop, Timed) else cop
    demand, ratio = (np.full(horizon.shape, each, dtype=float) for each in (demand, ratio))
    pump = HeatPump(demand, ratio, table.max_power, table.storage, table.leakage)
    _require_enough(key, pump, horizon)
    return pump


def _values(given: Timed | float) -> Floats:
    return given.values if isinstance(given, Timed) else np.array([[given]])


def _refuse(key: str, given: Timed | float, wrong: np.ndarray, wanted: str) -> None:
    if not wrong.any():
        return
    if not isinstance(given, Timed):
        raise InputError(f"{key} is {given:g}. Give {wanted}.")
    row, step = np.argwhere(wrong)[0]
    raise InputError(
        f"{given.source.place} is {given.values[row, step]:g} at "
        f"{given.horizon.describe(None, step)}. Give {wanted}."
    )


def _cop(
    cop: Timed, heat: Timed | float, horizon: Horizon, join: str, warnings: list[str]
) -> Floats:
    """Over a longer step, its heat divided by its electricity, so that both stay as they were."""
    for name in ("unit", "annual"):
        if getattr(cop.source.setting, name) is not None:
            raise InputError(f"{cop.source.key}.{name}: cop is a plain ratio. Remove `{name}`.")
    own, wanted = (round(3600 * each.step_hours) for each in (cop.horizon, horizon))
    if own != wanted:
        how = "weighted so that electricity use stays the same" if own < wanted else "held level"
        warnings.append(
            f"{cop.source.place} was resampled from {own / 60:g} to {wanted / 60:g} minutes: {how}."
        )
    fine = horizon.divided(wanted // max(gcd(own, wanted), 60))

    def pieces(series: Timed) -> Floats:
        values = by_scenario(resampled(series.values, series, fine, join), series.source, fine)
        return values.reshape(*horizon.shape, -1)

    ratio = pieces(cop)
    if fine.steps == horizon.steps:
        return ratio[..., 0]
    weight = pieces(heat) if isinstance(heat, Timed) else np.ones_like(ratio)
    weight = np.where(weight.any(axis=2, keepdims=True), weight, 1.0)
    return weight.sum(axis=2) / (weight / ratio).sum(axis=2)


def _require_enough(key: str, pump: HeatPump, horizon: Horizon) -> None:
    if (short := _first_shortfall(pump, horizon.step_hours)) is None:
        return
    low, enough = pump.max_power, float((pump.heat / pump.cop).max())
    for _ in range(20):
        middle = (low + enough) / 2
        fails = _first_shortfall(pump._replace(max_power=middle), horizon.step_hours)
        low, enough = (middle, enough) if fails else (low, middle)
    store_helps = not _first_shortfall(pump._replace(storage=inf), horizon.step_hours)
    raise InputError(
        f"{key} cannot meet its heat of {pump.heat[short]:.4g} kW at {horizon.describe(*short)}: "
        f"it gives at most {pump.max_power * pump.cop[short]:.4g} kW of heat there"
        f"{', and its store, which starts empty, runs out' if pump.storage else ''}. Raise "
        f"max_power to {np.ceil(100 * enough - _ROUNDING) / 100:g} kW"
        f"{', or raise storage' if store_helps else ''}."
    )


def _first_shortfall(pump: HeatPump, hours: float) -> tuple[int, int] | None:
    """The scenario and step at which the store runs out, though it is kept as full as it can be."""
    spare, retention = hours * (pump.cop * pump.max_power - pump.heat), 1 - pump.leakage * hours
    for scenario in np.flatnonzero((spare < 0).any(axis=1)):
        stored = 0.0
        for step, gain in enumerate(spare[scenario].tolist()):
            stored = min(retention * stored + gain, pump.storage)
            if stored < -_ROUNDING:
                return int(scenario), step
    return None
