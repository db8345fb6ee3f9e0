"""What the tests of the command line share."""

import pytest

import linotariff

SMALL_CASE = """
prices.buy = 0.1
grid = { cost = 400, sunk_share = 1 }
battery = { cost = 200, lifetime = 10, charge_efficiency = 0.95 }
design.components = ["capacity", "fixed"]
consumers.active = { demand = [1, 2, 3, 4], invests_in = ["battery"] }
consumers.passive = { demand = [0.5, 1, 1.5, 2] }
"""


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL_CASE)
    return "small.toml"


@pytest.fixture
def design_raises(monkeypatch):
    def arrange(error):
        def design(*_, **__):
            raise error

        monkeypatch.setitem(vars(linotariff), "design", design)

    return arrange
