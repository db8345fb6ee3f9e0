import gc
import os
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from places import SHARED

from linotariff.cli import main

# The tests' workers already fill the cores, and inherit this.
for library in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS"):
    os.environ.setdefault(library, "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def measured_cases():
    """The folder of cases that use measured households, which the project may not carry."""
    if not (SHARED / "data" / "year.csv").exists():
        pytest.skip("the measured data in ../shared/data is absent")
    return SHARED / "cases"


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Run the program in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("LINOTARIFF_DEBUG", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)

    def invoke(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(arguments)
        return Run(ending.value.code, *capfd.readouterr())

    return invoke


def pytest_collection_finish():
    """Spare the collector the millions of objects that the imports leave, in every test."""
    gc.freeze()


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write
