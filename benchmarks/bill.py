"""Billing 10,000 homes for a year of hours, beside PySAM's Utilityrate5."""

import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measure import header, row
from PySAM import Utilityrate5

from linotariff import Case, bill, load_case

HOMES, SAMPLE, NO_LIMIT = 10_000, 50, 1e38
SUMMER = [6, 7, 8, 9]
TARIFFS = {
    "Time-of-use energy and demand": {
        "volumetric": {"peak": 0.21, "other": 0.08},
        "periods": {"peak": {"hours": [14, 20], "days": "weekdays", "months": SUMMER}},
        "charges": {
            "peak": {"on": "peak", "during": "peak", "rate": 9},
            "demand": {"on": "peak", "blocks": [[0, 2], [4, 3]]},
            "customer": {"on": "connection", "rate": 10},
        },
    },
    "Steps on three daily peaks": {
        "charges": {
            "step": {"on": "peak", "highest": 3, "steps": [[0, 120], [2, 200], [5, 336], [10, 468]]}
        }
    },
    "Two-way": {
        "volumetric": 0.0232,
        "periods": {
            "demand": {"hours": [15, 21], "months": [11, 12, 1, 2, 3, 6, 7, 8]},
            "midday": {"hours": [10, 15]},
            "evening": {"hours": [16, 21]},
        },
        "charges": {
            "supply": {"on": "connection", "window": "day", "rate": 0.5369},
            "demand": {"on": "peak", "during": "demand", "per_day": True, "rate": 0.3298},
            "export": {
                "on": "injection",
                "during": "midday",
                "per_day": True,
                "blocks": [[0, 0], [6.85, 0.0123]],
            },
            "reward": {"on": "injection", "during": "evening", "rate": -0.0385},
        },
    },
}


def town(folder: Path) -> Case:
    """Random homes with 4 kWp each, in 2018, which starts on a Monday as PySAM's year does."""
    random, stamps = np.random.default_rng(0), pd.date_range("2018", periods=8760, freq="h")
    coords = {"consumer": [f"home{at}" for at in range(HOMES)], "time": stamps}
    demand = random.standard_exponential((HOMES, len(stamps)))
    demand *= random.uniform(0.2, 1, (HOMES, 1))
    sun = pd.Series(0.6 * np.sin((stamps.hour - 6) * np.pi / 12).to_numpy().clip(0), stamps)
    xr.DataArray(demand, coords, name="demand", attrs={"units": "kW"}).to_netcdf(
        folder / "homes.nc"
    )
    homes = {"demand": {"file": folder / "homes.nc", "columns": "*"}, "existing_pv": 4}
    keys = {"prices": {"buy": 0}, "time": {"timezone": "UTC"}, "pv": {"yield": sun}}
    return load_case(keys | {"consumers": {"homes": homes}})


def by_pysam(case: Case, years: int) -> tuple[np.ndarray, float]:
    """The first homes' totals under the first tariff, and seconds a bill without the set-up."""
    weekday = [[1 + (m in SUMMER and 14 <= h < 20) for h in range(24)] for m in range(1, 13)]
    weekend, model = [[1] * 24] * 12, Utilityrate5.new()
    model.Lifetime.assign(
        {"analysis_period": years, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.gen = (4 * case.profiles["pv_yield"].values[0]).tolist()
    model.SystemOutput.degradation = [0]
    model.ElectricityRates.assign(
        {
            "en_electricity_rates": 1,
            "rate_escalation": [0],
            "ur_metering_option": 2,  # net billing, by the hour
            "ur_monthly_fixed_charge": 10,
            "ur_ec_sched_weekday": weekday,
            "ur_ec_sched_weekend": weekend,
            "ur_ec_tou_mat": [[1, 1, NO_LIMIT, 0, 0.08, 0], [2, 1, NO_LIMIT, 0, 0.21, 0]],
            "ur_dc_enable": 1,
            "ur_dc_sched_weekday": weekday,
            "ur_dc_sched_weekend": weekend,
            "ur_dc_tou_mat": [[1, 1, NO_LIMIT, 0], [2, 1, NO_LIMIT, 9]],
            "ur_dc_flat_mat": [[m, *t] for m in range(12) for t in ([1, 4, 2], [2, NO_LIMIT, 3])],
        }
    )
    totals, seconds = [], 0.0
    for demand in case.profiles["demand"].values[:SAMPLE, 0]:
        model.Load.load = demand.tolist()
        start = time.process_time()
        model.execute()
        seconds += time.process_time() - start
        totals.append(model.Outputs.utility_bill_w_sys_year1)
    return np.array(totals), seconds / SAMPLE


def extra_megabytes(work: partial) -> float:
    """In a run of its own, since tracing slows it."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        homes = town(Path(folder))
    # By default PySAM works out 25 years of bills, of which only the first is like ours.
    (theirs, one_year), (_, usual) = by_pysam(homes, 1), by_pysam(homes, 25)
    print(f"PySAM takes {1000 * one_year:.3g} ms for one year, and {1000 * usual:.3g} ms for 25.")
    against = "PySAM's 1 year over ours", "Its 25 years over ours"
    header("Tariff", "CPU, s", "ms a bill", *against, "Extra MB", "Largest difference")
    for at, (name, tariff) in enumerate(TARIFFS.items()):
        work = partial(bill, load_case(homes, {"tariff": tariff}), jobs=1)
        start = time.process_time()
        ours = work()["total"].values[:SAMPLE]
        seconds = time.process_time() - start
        difference = "" if at else float(np.abs(ours - theirs).max())
        ratios = (each * HOMES / seconds for each in (one_year, usual))
        row(name, seconds, 1000 * seconds / HOMES, *ratios, extra_megabytes(work), difference)
