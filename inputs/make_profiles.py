"""Make year.nc and fortnight.nc from data shipped in the simbench and pvlib packages.

Neither is a dependency of linotariff: `pip install simbench pvlib`, then run this file.
"""

from importlib.metadata import distribution, version
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import xarray as xr

LOADS = "simbench/networks/1-complete_data-mixed-all-0-sw/LoadProfile.csv"
# Solar noon at this station falls at about 12:20 standard time, as it does in central Germany.
WEATHER = "pvlib/data/723170TYA.CSV"
TIMEZONE = "Europe/Berlin"

# H0-H is left out: it is nearly flat, unlike any single home.
HOMES = {"home_a": "H0-A", "home_b": "H0-B", "home_c": "H0-C", "home_g": "H0-G", "home_l": "H0-L"}
YEARLY_KWH = 1000

# SimBench covers the leap year 2016. Without its first day it has 8,760 hours, and the weekdays
# and clock changes of 2022.
HOURS = pd.date_range("2022-01-01", "2023-01-01", freq="h", tz=TIMEZONE, inclusive="left")
MONDAYS = ("2022-01-17", "2022-06-13")

TILT = 35
TEMPERATURE_COEFFICIENT = -0.004

ATTRIBUTES = {
    "credit": (
        "Demand: SimBench (simbench.net), copyright University of Kassel, TU Dortmund, RWTH Aachen "
        "University, Fraunhofer IEE and contributors. Weather: TMY3 typical year for Greensboro, "
        "North Carolina (US National Renewable Energy Laboratory), as shipped in pvlib python."
    ),
    "licence": (
        "Derived from the SimBench database and, like it, made available under the Open Database "
        "License 1.0 (opendatacommons.org/licenses/odbl/1.0/), with its contents under the "
        "Database Contents License 1.0. pvlib python is under the BSD 3-Clause licence."
    ),
    "method": (
        "Demand: hourly means of SimBench's quarter-hours from 2 January to 31 December 2016, "
        f"dated 2022 and scaled to {YEARLY_KWH} kWh a year. PV: a south-facing array at {TILT} "
        "degrees (Hay-Davies sky, Faiman cell temperature, PVWatts module, losses and inverter). "
        "Demand and weather come from different places and years."
    ),
}


def packaged(path: str) -> str:
    return str(distribution(path.split("/")[0]).locate_file(path))


def household_demand() -> pd.DataFrame:
    """Hourly kW of each home."""
    table = pd.read_csv(packaged(LOADS), sep=";")
    # The stamps are the German wall clock, with one hour missing and one repeated.
    clock = pd.DatetimeIndex(pd.to_datetime(table["time"], format="%d.%m.%Y %H:%M"))
    table.index = clock.tz_localize(TIMEZONE, ambiguous="infer")
    homes = pd.DataFrame({name: table[f"{code}_pload"] for name, code in HOMES.items()})
    hourly = homes.resample("h").mean().iloc[24:]
    assert (hourly.index.hour == HOURS.hour).all()
    assert (hourly.index.day_of_week == HOURS.day_of_week).all()
    return (hourly * YEARLY_KWH / hourly.sum()).set_axis(HOURS)


def pv_yield() -> pd.Series:
    """Hourly AC output in kW per kWp."""
    weather, site = pvlib.iotools.read_tmy3(packaged(WEATHER), coerce_year=HOURS[0].year)
    # TMY3 stamps the end of each hour; the sun's position is wanted at its middle.
    weather.index -= pd.Timedelta(minutes=30)
    sun = pvlib.solarposition.get_solarposition(weather.index, site["latitude"], site["longitude"])
    irradiance = pvlib.irradiance.get_total_irradiance(
        surface_tilt=TILT,
        surface_azimuth=180,
        solar_zenith=sun["apparent_zenith"],
        solar_azimuth=sun["azimuth"],
        dni=weather["dni"],
        ghi=weather["ghi"],
        dhi=weather["dhi"],
        dni_extra=pvlib.irradiance.get_extra_radiation(weather.index),
        model="haydavies",
    )["poa_global"]
    temperature = pvlib.temperature.faiman(irradiance, weather["temp_air"], weather["wind_speed"])
    direct = pvlib.pvsystem.pvwatts_dc(irradiance, temperature, 1.0, TEMPERATURE_COEFFICIENT)
    output = pvlib.inverter.pvwatts(direct * (1 - pvlib.pvsystem.pvwatts_losses() / 100), 1.0)
    # Both years are unbroken hours from midnight standard time, so summer time needs no shift.
    return pd.Series(output.to_numpy(), index=HOURS)


def describe(profiles: pd.DataFrame, time: np.ndarray, title: str) -> xr.Dataset:
    labels = {name: (f"Demand of SimBench household {code}", "kW") for name, code in HOMES.items()}
    labels["street"] = (f"Mean demand of the {len(HOMES)} households", "kW")
    labels["pv"] = ("PV yield", "kW/kWp")
    return xr.Dataset(
        {
            name: ("time", profiles[name].to_numpy(), {"long_name": long_name, "units": units})
            for name, (long_name, units) in labels.items()
        },
        coords={"time": time},
        attrs={
            "title": title,
            "source": f"simbench {version('simbench')}, pvlib {version('pvlib')}",
            **ATTRIBUTES,
        },
    )


def save(dataset: xr.Dataset, name: str) -> None:
    # Five decimals held as integers compress far better than floats.
    packing = {"dtype": "int32", "scale_factor": 1e-5, "_FillValue": -1, "zlib": True}
    dataset.to_netcdf(Path(__file__).with_name(name), encoding=dict.fromkeys(dataset, packing))


def main() -> None:
    homes = household_demand()
    profiles = homes.assign(street=homes.mean(axis="columns"), pv=pv_yield())

    year = describe(profiles, HOURS.tz_convert(None).to_numpy(), "A year of demand and PV yield")
    year["time"].attrs["long_name"] = "Start of the hour, UTC"
    save(year.assign_attrs(timezone=TIMEZONE), "year.nc")

    weeks = pd.concat([profiles.loc[monday:].iloc[: 7 * 24] for monday in MONDAYS])
    title = f"The weeks from {' and '.join(MONDAYS)} of year.nc, joined"
    fortnight = describe(weeks, np.arange(len(weeks), dtype=np.int32), title)
    fortnight["time"].attrs.update(long_name="Hours from local midnight", units="h")
    save(fortnight, "fortnight.nc")


if __name__ == "__main__":
    main()
