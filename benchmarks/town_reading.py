"""Loading 10,000 homes for a year from one NetCDF file, and making the Dataset that stores them."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
from measure import header, peak_gigabytes, row, timed

from linotariff import load_case

HOMES = 10_000


def write(folder: Path, minutes: int) -> None:
    random, steps = np.random.default_rng(0), 8760 * 60 // minutes
    names = [f"home{at}" for at in range(HOMES)]
    with netCDF4.Dataset(folder / "homes.nc", "w") as file:
        file.createDimension("consumer", HOMES)
        file.createDimension("time", steps)
        file.createVariable("consumer", str, "consumer")[:] = np.array(names, object)
        time = file.createVariable("time", "i8", "time")
        time.units, time[:] = "minutes since 2023-01-01", minutes * np.arange(steps)
        demand = file.createVariable("demand", "f8", ("consumer", "time"))
        demand.units = "kW"
        for at in range(0, HOMES, 100):
            demand[at : at + 100] = random.random((100, steps))
    rows = (f"{name},class {at % 5},0.1\n" for at, name in enumerate(names))
    (folder / "homes.csv").write_text("consumer,group,max_increase\n" + "".join(rows))


def measure(folder: Path, minutes: int) -> None:
    homes = {"demand": {"file": folder / "homes.nc", "columns": "*"}, "table": folder / "homes.csv"}
    keys = {"prices": {"buy": 1}, "time": {"step_hours": 1}, "consumers": {"homes": homes}}
    case, loading = timed(partial(load_case, keys))
    dataset, packing = timed(case.to_dataset)
    row(minutes, loading, packing, dataset.nbytes / 1e9, peak_gigabytes())


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(Path(sys.argv[1]), int(sys.argv[2]))
        sys.exit()
    header("Minutes in the file", "Loading, s", "To a Dataset, s", "Dataset, GB", "Peak memory, GB")
    for minutes in (60, 30):
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder), minutes)
            # A process for each, so that the peak is its own.
            subprocess.run([sys.executable, __file__, folder, str(minutes)], check=True)
