from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture
def measured_cases():
    """The folder of cases that use measured households, which the project may not carry."""
    if not (SHARED / "data" / "year.csv").exists():
        pytest.skip("the measured data in ../shared/data is absent")
    return SHARED / "cases"
