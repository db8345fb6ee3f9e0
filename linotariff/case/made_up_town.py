"""The files of the example `town`, which are too large to ship and so are made when needed.

Each home is one of SimBench's five profiles, moved by some weeks and hours and scaled. Groups, cars
and PV are drawn at random. None of it describes a real place.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from linotariff.case.profiles.synthetic import variations
from linotariff.case.settings import Synthetic
from linotariff.series.files import netcdf

_GROUPS = pd.DataFrame(
    [(30, 2400, 2, 1), (45, 3400, 9, 5), (25, 4800, 13, 8)],
    index=["low income", "middle income", "high income"],
    columns=["homes", "kwh", "cars", "with_pv"],
)
_CHARGER_KW, _ROOF_KWP = 7.4, 4


def town_files(profiles: Path) -> dict[str, bytes]:
    """By name. `profiles` is the example year."""
    year = netcdf.read(profiles)
    clock = year.indexes["time"].tz_localize("UTC").tz_convert(year.attrs["timezone"])
    stamps = pd.Index([start.isoformat(timespec="minutes") for start in clock], name="time")
    # Unlike the newer generators, this one is frozen, so the town is the same everywhere.
    random = np.random.RandomState(0)
    homes = _homes(random)
    templates = [year[f"home_{letter}"].values for letter in "abcgl"]
    rule = Synthetic(number=len(homes), shift_hours=1, shift_weeks=4, spread=0.3)
    shapes = np.array(list(variations(templates, rule, 1.0)))
    demand = shapes.T * homes["kwh"].to_numpy() / templates[0].sum()
    days = pd.date_range(clock[0].date(), clock[-1].date())[:-1]
    tables = {
        "demand.csv": pd.DataFrame(demand.round(3), stamps, homes.index),
        "homes.csv": homes[["group", "existing_pv"]],
        "cars.csv": pd.concat(
            _sessions(name, days, random) for name in homes.index[homes["has_car"]]
        ),
        "pv.csv": pd.DataFrame({"yield (kW/kWp)": year["pv"].values.round(3)}, stamps),
    }
    return {name: table.to_csv(lineterminator="\n").encode() for name, table in tables.items()}


def _homes(random: np.random.RandomState) -> pd.DataFrame:
    rows = [
        (group.Index, group.kwh, _ROOF_KWP * (roof < group.with_pv), rank < group.cars)
        for group in _GROUPS.itertuples()
        for rank, roof in enumerate(random.permutation(group.homes))
    ]
    columns = ["group", "kwh", "existing_pv", "has_car"]
    homes = pd.DataFrame(rows, columns=columns).iloc[random.permutation(len(rows))]
    return homes.set_axis(pd.Index([f"h{n + 1:03}" for n in range(len(rows))], name="consumer"))


def _sessions(name: str, days: pd.DatetimeIndex, random: np.random.RandomState) -> pd.DataFrame:
    """A driver who comes home at about the same time, and plugs in on some evenings."""
    usual, share, yearly_kwh = random.uniform([16.5, 0.3, 1500], [19.5, 0.8, 3500])
    days = days[random.random_sample(len(days)) < share]
    plug_in = np.clip(random.normal(usual, 1.3, len(days)), 13, 23.5)
    plug_out = 24 + np.clip(random.normal(7.3 + 2 * (days.day_of_week.isin([4, 5])), 0.7), 5, 12)
    energy = random.gamma(4, yearly_kwh / len(days) / 4, len(days))
    times = {
        column: (days + pd.to_timedelta(hours, "h")).strftime("%Y-%m-%d %H:%M")
        for column, hours in (("plug_in", plug_in), ("plug_out", plug_out))
    }
    # The night on which the clocks go forward is an hour short.
    fitting = np.minimum(energy, _CHARGER_KW * (plug_out - plug_in - 1.1)).round(1)
    drivers = pd.Index([name] * len(days), name="consumer")
    return pd.DataFrame(times | {"energy (kWh)": fitting}, drivers)
