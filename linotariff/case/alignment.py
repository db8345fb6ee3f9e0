"""Find the one horizon that all of a case's series lie on."""

from collections.abc import Sequence
from math import isclose

import numpy as np

from linotariff.case.schema import Settings
from linotariff.case.sources import Source
from linotariff.errors import InputError
from linotariff.horizon import Horizon
from linotariff.io.stamps import Stamps, check_timezone


def find_horizon(settings: Settings, sources: Sequence[Source], warnings: list[str]) -> Horizon:
    if not sources:
        raise InputError(
            "the case has no series, so it has no time steps. Give at least one, such as "
            'demand = { file = "demand.csv", column = "home" }.'
        )
    if settings.time.timezone is not None:
        check_timezone(settings.time.timezone, "time.timezone")
    for source in sources:
        if source.setting.timezone is not None:
            check_timezone(source.setting.timezone, f"{source.key}.timezone")
    stamped = {source: source.raw.stamps for source in sources if source.raw.stamps is not None}
    own = {source: _own_horizon(settings, source, stamped, warnings) for source in sources}
    first = next(iter(stamped), sources[0])
    for source in sources:
        _require_same_steps(first, own[first], source, own[source])
    if not stamped:
        return own[first]
    horizon = _local_clock({source: own[source] for source in stamped}, settings)
    unstamped = [source for source in sources if source not in stamped]
    if unstamped and horizon.clock[0] != horizon.clock[0].normalize():
        warnings.append(
            f"{unstamped[0].place} has no time stamps, and was taken to start with the stamped "
            f"series at {horizon.clock[0]} rather than at midnight."
        )
    return horizon


def _own_horizon(
    settings: Settings, source: Source, stamped: dict[Source, Stamps], warnings: list[str]
) -> Horizon:
    """The horizon that one series would give by itself."""
    count, time = source.raw.values.shape[1], settings.time
    if source not in stamped:
        _check_unstamped(settings, source, warnings)
        return Horizon(count, time.step_hours, scenarios=settings.scenarios)
    stamps = stamped[source]
    zone = _zone(source, stamps) or time.timezone
    if zone is None and stamps.offsets is None:
        named = (_zone(other, theirs) for other, theirs in stamped.items())
        zone = next((name for name in named if name not in (None, "UTC")), None)
        if zone is not None:
            warnings.append(f"{source.place} names no time zone, and was read in {zone}.")
    steps = stamps.steps(zone, source.setting.stamps == "end", source.place)
    if source.setting.stamps is None and stamps.look_like_ends:
        warnings.append(
            f"The stamps in {source.place} were read as the start of each step, but run from "
            f'{stamps.wall[0]:%H:%M} to midnight. Set stamps = "end" or "start".'
        )
    if "step_hours" in time.model_fields_set and not isclose(
        steps.hours, time.step_hours, rel_tol=1e-6
    ):
        raise InputError(
            f"time.step_hours is {time.step_hours:g}, but the stamps of {source.place} are "
            f"{steps.hours:g} hours apart. Correct time.step_hours, or remove it."
        )
    zone = time.timezone or zone
    offsets = steps.offsets if zone is None and np.any(steps.offsets) else None
    return Horizon(count, steps.hours, steps.starts, zone or "UTC", offsets, settings.scenarios)


def _zone(source: Source, stamps: Stamps) -> str | None:
    return source.setting.timezone or stamps.timezone


def _check_unstamped(settings: Settings, source: Source, warnings: list[str]) -> None:
    for name in ("timezone", "stamps", "date_order"):
        if getattr(source.setting, name) is not None:
            raise InputError(
                f"{source.place} has no time stamps, so `{name}` does not apply. Remove it, or "
                "add a time column with stamps like 2024-01-31 17:00."
            )
    if source.raw.hours is None:
        return
    (first, step), given = source.raw.hours, settings.time.step_hours
    if not isclose(step, given, rel_tol=0.01):
        if "step_hours" not in settings.time.model_fields_set:
            raise InputError(
                f"the hours of {source.place} go up by {step:g}, but the step is {given:g} hour. "
                "Set time.step_hours to the length of a step."
            )
        warnings.append(
            f"The hours of {source.place} go up by {step:g}; its steps were taken to be "
            f"{given:g} hours long, as time.step_hours says."
        )
    elif not np.isclose(first % 24, [0, step, 1], atol=0.01).any():
        warnings.append(
            f"{source.place} starts at hour {first:g}, but has no time stamps and so was taken "
            "to start at midnight."
        )


def _require_same_steps(first: Source, one: Horizon, second: Source, other: Horizon) -> None:
    if not isclose(one.step_hours, other.step_hours, rel_tol=1e-6):
        remedy = "Resample one of them"
        if other.stamps is None:
            remedy += ", or set time.step_hours, the step of series without stamps"
        raise InputError(
            f"series have different steps: {one.step_hours:g} h in {first.place} and "
            f"{other.step_hours:g} h in {second.place}. {remedy}."
        )
    if one.steps != other.steps:
        raise InputError(
            f"series have unequal lengths: {one.steps} steps in {first.place} and "
            f"{other.steps} in {second.place}. Cut them to the same period."
        )
    if one.stamps is not None and other.stamps is not None and one.stamps[0] != other.stamps[0]:
        raise InputError(
            f"series have different time stamps: {first.place} starts at {one.stamps[0]} UTC and "
            f"{second.place} at {other.stamps[0]} UTC. Check `timezone` and `stamps`, or remove "
            "one's time column to join them by position."
        )


def _local_clock(own: dict[Source, Horizon], settings: Settings) -> Horizon:
    """The horizon with the local clock. UTC yields to any other, and offsets to a named zone."""
    local = [
        source
        for source, horizon in own.items()
        if horizon.timezone != "UTC" or horizon.utc_offsets is not None
    ]
    if settings.time.timezone is not None or not local:
        return next(iter(own.values()))
    best = min(local, key=lambda source: own[source].utc_offsets is not None)
    distinct = {(own[source].timezone, id(own[source].utc_offsets)): source for source in local}
    for source in distinct.values():
        if not own[source].clock.equals(own[best].clock):
            raise InputError(
                f"{best.place} and {source.place} are on different local clocks. "
                "Set time.timezone to the one that the tariff follows."
            )
    return own[best]
