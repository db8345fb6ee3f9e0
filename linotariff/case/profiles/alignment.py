"""Find the one horizon that all of a case's series lie on."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

import pandas as pd

from linotariff.case.profiles.resampling import resampled
from linotariff.case.settings.keys.case import Settings
from linotariff.errors import InputError
from linotariff.horizon import Horizon
from linotariff.runtime import limits
from linotariff.series.clocks.stamps import check_timezone
from linotariff.series.keys import Time
from linotariff.series.sources import Source
from linotariff.series.timing import Timed, filled, own_zone, timed

_SHORTEST_STEP_HOURS = 0.25


def align(
    settings: Settings, sources: Sequence[Source], warnings: list[str]
) -> tuple[Horizon, dict[Source, Timed]]:
    """The case's horizon, and each series on its own steps. The first stamped one leads."""
    if not sources:
        raise InputError(
            "the case has no series, so it has no time steps. Give at least one, such as "
            'demand = { file = "demand.csv", column = "home" }.'
        )
    time = settings.time
    if time.timezone is not None:
        check_timezone(time.timezone, "time.timezone")
    named = next((zone for zone in map(own_zone, sources) if zone not in (None, "UTC")), None)
    series = [
        filled(timed(source, time, _zone(source, time, named, warnings), warnings), warnings)
        for source in sources
    ]
    stamped = [one for one in series if one.horizon.stamps is not None]
    lead = (stamped or series)[0]
    unzoned = [] if time.timezone or named else [one for one in stamped if not _zoned(one.source)]
    zoned = next((one for one in stamped if _zoned(one.source)), None)
    doubt = ""
    if unzoned and zoned and time.join != "position":
        others = f" (like {len(unzoned) - 1} more series)" * (len(unzoned) > 1)
        doubt = (
            f"{unzoned[0].source.place} names no time zone{others}, and was taken to be in UTC to "
            f"join it with {zoned.source.place}. If it is on a local clock, they are hours apart: "
            "set its `timezone`, or time.timezone."
        )
        warnings.append(doubt)
    for other in series:
        try:
            _require_same_span(lead, other, time, warnings)
        except InputError as error:
            raise InputError(f"{error} {doubt}".strip()) from None
    step = time.step_hours
    if "step_hours" not in time.model_fields_set:
        step = max(_SHORTEST_STEP_HOURS, min(one.horizon.step_hours for one in series))
    horizon = replace(_with_step(lead, step), scenarios=settings.scenarios)
    values = len(series) * horizon.steps * horizon.shape[0]
    limits.require_within(
        values, limits.VALUES, "values", "the case", "Use fewer consumers or steps."
    )
    if stamped:
        horizon = _on_local_clock(horizon, stamped, time)
    unstamped = [one for one in series if one.horizon.stamps is None]
    if stamped and unstamped and horizon.clock[0] != horizon.clock[0].normalize():
        warnings.append(
            f"{unstamped[0].source.place} has no time stamps, and was taken to start with the "
            f"stamped series at {horizon.clock[0]} rather than at midnight."
        )
    return horizon, {one.source: one for one in series}


def _zoned(source: Source) -> bool:
    stamps = source.raw.stamps
    return stamps is not None and (stamps.offsets is not None or bool(own_zone(source)))


def _zone(source: Source, time: Time, named: str | None, warnings: list[str]) -> str | None:
    zone, stamps = own_zone(source) or time.timezone, source.raw.stamps
    if zone is None and named is not None and stamps is not None and stamps.offsets is None:
        warnings.append(f"{source.place} names no time zone, and was read in {named}.")
        return named
    return zone


def _with_step(lead: Timed, hours: float) -> Horizon:
    own = lead.horizon
    if isclose(own.step_hours, hours, rel_tol=1e-6):
        return own
    count = own.steps * own.step_hours / hours
    if not isclose(count, round(count), abs_tol=1e-6):
        raise InputError(
            f"{lead.source.place} covers {own.steps * own.step_hours:g} hours, which is no whole "
            f"number of steps of {hours:g} h. Change time.step_hours."
        )
    limits.require_within(count, limits.STEPS, "steps", "the case", "Raise time.step_hours.")
    stamps = own.stamps
    if stamps is not None:
        stamps = pd.date_range(
            stamps[0], periods=round(count), freq=f"{round(3600 * hours)}s", unit="ns"
        )
    return Horizon(round(count), hours, stamps, own.timezone)


def _require_same_span(lead: Timed, second: Timed, time: Time, warnings: list[str]) -> None:
    one, other, places = lead.horizon, second.horizon, (lead.source.place, second.source.place)
    stamped = one.stamps is not None and other.stamps is not None
    same_length = isclose(one.steps * one.step_hours, other.steps * other.step_hours, rel_tol=1e-7)
    if not same_length and not (stamped and time.join == "calendar"):
        remedy = "Cut them to the same period"
        if stamped:
            remedy += ', or set time.join = "calendar" to take the dates of the first'
        elif one.step_hours != other.step_hours:
            remedy += ", or set time.step_hours, the step of series without stamps"
        raise InputError(
            f"series have unequal lengths: {one.steps} steps of {one.step_hours:g} h in "
            f"{places[0]} and {other.steps} of {other.step_hours:g} h in {places[1]}. {remedy}."
        )
    if (
        one.stamps is None
        or other.stamps is None
        or (same_length and one.stamps[0] == other.stamps[0])
    ):
        return
    starts = f"{places[0]} starts at {one.stamps[0]} UTC and {places[1]} at {other.stamps[0]} UTC"
    if time.join == "stamps":
        raise InputError(
            f"series have different time stamps: {starts}. Check `timezone` and `stamps`. To join "
            'series from different years, set time.join = "calendar" or "position".'
        )
    warnings.append(f"{starts}. They were joined by {time.join}, on the dates of the first.")


def _on_local_clock(horizon: Horizon, stamped: list[Timed], time: Time) -> Horizon:
    """The horizon with the local clock. UTC yields to any other, and offsets to a named zone."""
    local = {
        (one.horizon.timezone, id(one.horizon.utc_offsets)): one
        for one in reversed(stamped)
        if one.horizon.timezone != "UTC" or one.horizon.utc_offsets is not None
    }
    if time.timezone is not None or not local:
        return horizon
    # Another year changes its clocks on other days.
    candidates = (
        [stamped[0]]
        if time.join != "stamps" and stamped[0] in local.values()
        else list(local.values())
    )
    clocks = {}
    for one in reversed(candidates):
        offsets = one.horizon.utc_offsets
        if offsets is not None:
            offsets = resampled(offsets[None], one, horizon, time.join)[0]
        clocks[one.source] = replace(horizon, timezone=one.horizon.timezone, utc_offsets=offsets)
    best = min(clocks, key=lambda source: clocks[source].utc_offsets is not None)
    for source, other in clocks.items():
        if not other.clock.equals(clocks[best].clock):
            raise InputError(
                f"{best.place} and {source.place} are on different local clocks. "
                "Set time.timezone to the one that the tariff follows."
            )
    return clocks[best]
