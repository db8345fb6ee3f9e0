"""Give consumers the charging sessions of their `car`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd

from linotariff.case.devices.kinds import Car
from linotariff.case.devices.session_rules import SessionRules
from linotariff.case.devices.session_times import session_hours
from linotariff.case.profiles import synthetic
from linotariff.case.settings import Settings
from linotariff.case.settings.keys.devices import CarTable
from linotariff.errors import InputError, naming
from linotariff.horizon import Horizon
from linotariff.series.clocks.stamps import check_timezone
from linotariff.series.keys import SessionsFile, Time
from linotariff.series.raw import RawSessions
from linotariff.series.sources import Sources
from linotariff.series.units import power_factor
from linotariff.wording import listing


def lay_cars(
    settings: Settings,
    members: Mapping[str, Sequence[str]],
    sources: Sources,
    horizon: Horizon,
    warnings: list[str],
) -> dict[str, Car]:
    """Tables that differ only in their charger are laid together, and share one warning."""
    alike: dict[str, dict[str, CarTable]] = {}
    for name, table in settings.consumers.items():
        if table.car is not None:
            alike.setdefault(table.car.model_dump_json(exclude={"max_power"}), {})[name] = table.car
    found: dict[str, Car] = {}
    for tables in alike.values():
        first, car = next(iter(tables.items()))
        key = f"consumers.{first}.car"
        place = key if car.file is None else f"{key} ({Path(car.file).name})"
        powers = {name: each.max_power for own, each in tables.items() for name in members[own]}
        notes: list[str] = []
        raw = _read(key, car, sources)
        with naming(place):
            found |= _cars(raw, car, powers, settings.time, horizon, notes)
        if notes:
            warnings.append(f"In {place}, {'; '.join(notes)}.")
    cars: dict[str, Car | None] = {}
    for name, table in settings.consumers.items():
        if table.synthetic is None:
            cars |= {member: found.get(member) for member in members[name]}
        elif table.car is not None:
            shifts, _ = synthetic.shifts_and_scales(table.synthetic, horizon.step_hours)
            for number, made in enumerate(synthetic.names(name, table.synthetic)):
                template = found.get(members[name][number % len(members[name])])
                cars[made] = template and _rolled(template, int(shifts[number]), horizon)
    return {name: car for name, car in cars.items() if car is not None}


def _read(key: str, car: CarTable, sources: Sources) -> RawSessions:
    if (car.file is None) == (car.sessions is None):
        raise InputError(f"{key}: give either `file`, or `sessions` such as [[17, 31, 20]].")
    if car.sessions is None:
        if car.timezone is not None:
            check_timezone(car.timezone, f"{key}.timezone")
        with naming(key):
            return sources.sessions(car)
    for name in SessionsFile.model_fields:
        if getattr(car, name) is not None:
            raise InputError(f"{key}.{name} applies to a `file`, not to `sessions`. Remove it.")
    if any(len(session) != 3 for session in car.sessions):
        raise InputError(
            f"{key}.sessions: each is three numbers, such as [17, 31, 20]: plug-in and plug-out "
            "in hours from the start, and kWh."
        )
    values, rows = np.reshape(car.sessions, (-1, 3)).T, np.arange(len(car.sessions))
    return RawSessions(None, 0 * rows, values[:2], False, None, None, values[2], None, rows + 1)


def _cars(
    raw: RawSessions,
    keys: CarTable,
    powers: Mapping[str, float],
    time: Time,
    horizon: Horizon,
    notes: list[str],
) -> dict[str, Car]:
    """`powers` are the consumers' chargers."""
    notes += raw.notes
    hours, unclear = session_hours(raw, keys, time, horizon, notes)
    rules = SessionRules(horizon, "number" if keys.file is None else "line", notes)
    rows = pd.DataFrame(
        {"start": hours[0], "end": hours[1], "energy": raw.energy * _kwh(raw, keys, notes)}
    ).assign(line=raw.lines)
    if raw.names is None:
        _check_ownerless(keys, list(powers), notes)
        # Consumers with the same charger share one car.
        chargers, car_of = np.unique(list(powers.values()), return_inverse=True)
        sessions = pd.concat([rows.assign(car=car) for car in range(len(chargers))])
    else:
        chargers, car_of = np.array(list(powers.values())), np.arange(len(powers))
        number = {normalize("NFC", name): at for at, name in enumerate(powers)}
        cars_named = np.array([number.get(normalize("NFC", name), -1) for name in raw.names])
        sessions = rows.assign(car=cars_named[raw.owner])
        skipped = rows[sessions.car < 0]
        strangers = listing(repr(raw.names[at]) for at in np.flatnonzero(cars_named < 0))
        what = f"rows that match no consumer of the table were skipped: {strangers}"
        rules.note(skipped, what, skipped.energy.sum())
        unclear = unclear & (sessions.car >= 0).to_numpy()
        sessions = sessions[sessions.car >= 0]
    rules.note(rows[unclear], "times skipped or repeated by the clocks became the first that fits")
    fitted = rules.apply(sessions.assign(power=chargers[sessions.car]))
    if fitted.empty:
        notes.append("no consumer has a session, so none has a car")
    edges = np.searchsorted(fitted.car, np.arange(1, len(chargers)))
    parts = np.split(fitted[["start", "end", "energy"]].to_numpy(float).T.copy(), edges, axis=1)
    cars = [
        Car(start, end, energy, float(power))
        for (start, end, energy), power in zip(parts, chargers, strict=True)
    ]
    return {name: cars[at] for name, at in zip(powers, car_of, strict=True) if cars[at].energy.size}


def _kwh(raw: RawSessions, keys: CarTable, notes: list[str]) -> float:
    unit = keys.unit or raw.unit or "kWh"
    factor = power_factor(unit, 1)
    if factor is None or factor == power_factor(unit, 2):
        raise InputError(f'{unit!r} is not a unit of energy. Set `unit` to "kWh", "Wh" or "MWh".')
    if raw.unit and power_factor(raw.unit, 1) not in (None, factor):
        notes.append(f"energy was read in {unit}, as `unit` says, not in {raw.unit}")
    return factor


def _check_ownerless(keys: CarTable, consumers: list[str], notes: list[str]) -> None:
    if keys.file is None or keys.where:
        return
    if len(consumers) > 1:
        raise InputError(
            f"it has no column 'consumer' to tell the sessions of {listing(consumers)} apart. "
            'Name that column with consumer = "...".'
        )
    notes.append(f"there is no column 'consumer', so every row was taken as {consumers[0]}'s")


def _rolled(car: Car, steps: int, horizon: Horizon) -> Car:
    """Moved round the horizon, like a synthetic demand. A session across its end becomes two."""
    length, hours = horizon.steps * horizon.step_hours, steps % horizon.steps * horizon.step_hours
    start, end = (
        np.r_[times + hours - length, times + hours].clip(0, length)
        for times in (car.plug_in, car.plug_out)
    )
    energy = np.tile(car.energy / (car.plug_out - car.plug_in), 2) * (end - start)
    kept = end - start > 1e-9
    return Car(start[kept], end[kept], energy[kept], car.max_power)
