"""Reading year-long hourly columns from CSV, beside pandas' own reader."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import header, peak_gigabytes, row, timed

from linotariff import load_case


def write(path: Path, names: list[str]) -> None:
    random, numbers = (
        np.random.default_rng(0),
        np.array([f"{x:.3f}" for x in np.arange(4000) / 1000], object),
    )
    with path.open("w") as file:
        print("time", *names, sep=",", file=file)
        for stamp in pd.date_range("2023-01-01", periods=8760, freq="h"):
            file.write(f"{stamp},{','.join(random.choice(numbers, len(names)))}\n")


if __name__ == "__main__":
    header("Columns", "Case, s", "Each, against 1,000", "Against pandas.read_csv", "GB")
    first = None
    for count in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            path, names = Path(folder, "homes.csv"), [f"home{at}" for at in range(count)]
            write(path, names)
            consumers = {"homes": {"demand": {"file": path, "columns": names}}}
            seconds = timed(partial(load_case, {"prices": {"buy": 1}, "consumers": consumers}))[1]
            memory, plain = peak_gigabytes(), timed(partial(pd.read_csv, path))[1]
        first = first or seconds / count
        row(count, seconds, seconds / count / first, seconds / plain, memory)
