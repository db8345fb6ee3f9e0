"""A household's best response, from both engines, in cases solved by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from random_cases import random_case

from linotariff import InputError, load_case, respond

ENGINES = ["kernel", "linopy"]
LOSSLESS = {"cost": 100, "lifetime": 10}


def home(demand, engine="auto", tariff=(), **tables):
    consumer = {"demand": demand, **tables.pop("consumer", {})}
    case = {"prices": {"buy": 0.1}, "consumers": {"home": consumer}, "tariff": dict(tariff)}
    return respond(case | tables | {"solver": {"household": engine}}).isel(consumer=0)


@pytest.mark.parametrize("engine", ENGINES)
def test_battery_levels_the_peak(engine):
    """Demand 1, 5 becomes 3, 3 with 2 kWh. A battery that started full would reach less."""
    invests = {"invests_in": ["battery"]}
    result = home([1, 5], engine, {"capacity": 50}, battery=LOSSLESS, consumer=invests)
    assert result.withdrawal.values == pytest.approx([3, 3])
    assert result.battery == pytest.approx(2)
    assert result.cost == pytest.approx(6 * 4380 * 0.1 + 2 * 10 + 3 * 50)


@pytest.mark.parametrize("engine", ENGINES)
def test_initial_charge_must_be_put_back(engine):
    """Demand 5, 1 is levelled by 4 kWh that start half full. Unreturned, the mean would fall."""
    battery, invests = LOSSLESS | {"initial_charge": 0.5}, {"invests_in": ["battery"]}
    result = home([5, 1], engine, {"capacity": 50}, battery=battery, consumer=invests)
    assert result.withdrawal.values == pytest.approx([3, 3])
    assert result.stored.values == pytest.approx([0, 2], abs=1e-8)
    assert result.battery == pytest.approx(4)


@pytest.mark.parametrize("engine", ENGINES)
def test_scenarios_share_one_investment(engine):
    """PV saves 0.1 * 4380 a year if sunny, so it pays (annuity 100) only if that weighs enough."""

    def pv_built(sunny):
        return home(
            [[1, 1], [1, 1]],
            engine,
            scenarios={"sunny": sunny, "dark": 1 - sunny},
            pv={"yield": [[1, 0], [0, 0]], "cost": 1000, "lifetime": 10},
            consumer={"invests_in": ["pv"]},
        ).pv

    assert pv_built(0.25) == pytest.approx(1)
    assert pv_built(0.2) == pytest.approx(0)


@pytest.mark.parametrize("engine", ENGINES)
def test_curtailment_avoids_a_negative_price(engine):
    prices, pv = {"buy": 0.1, "sell": [-0.05, 0.05]}, {"yield": [1, 1], "curtailment": True}
    result = home([1, 1], engine, prices=prices, pv=pv, consumer={"existing_pv": 3})
    assert result.injection.values == pytest.approx([0, 2])
    assert result.curtailed.values == pytest.approx([2, 0])


def test_flexible_load_fills_each_days_cheapest_hours():
    """Pooled over both days, all of it would move to the cheap second day."""
    buy = np.r_[np.full(24, 0.3), np.full(24, 0.1)]
    buy[[3, 4, 30, 31]] = [0.2, 0.25, 0.01, 0.02]
    flexible = {"flexible": {"daily_energy": 7, "max_power": 5}}
    result = home(np.zeros(48), prices={"buy": buy}, consumer=flexible)
    assert result.flexible.values[[3, 4, 30, 31]] == pytest.approx([5, 2, 5, 2])
    assert result.flexible.sum() == pytest.approx(14)


def test_tax_and_vat_fall_on_purchases_and_network_charges():
    prices = {"buy": 0.1, "sell": 0.04, "tax": 0.02, "vat": 0.25, "other_charges": 7}
    tariff = {"volumetric": 0.03, "capacity": 10, "fixed": 100}
    result = home(
        [2, 0], "auto", tariff, prices=prices, pv={"yield": [0, 1]}, consumer={"existing_pv": 3}
    )
    network = 2 * 4380 * 0.03 + 3 * 10 + 100
    assert result.revenue == pytest.approx(network)
    assert result.cost == pytest.approx((2 * 0.12 * 1.25 - 3 * 0.04) * 4380 + 1.25 * network + 7)


@pytest.mark.parametrize("engine", ENGINES)
def test_capacity_by_period_gives_each_period_its_own_peak(engine):
    """Only 17:00 to 22:00 is dear, so a battery of 5 kWh takes that period's peak to zero."""
    tariff = {"capacity": {"peak": 100, "night": 1, "other": 1}}
    invests = {"invests_in": ["battery"]}
    result = home(np.ones(24), engine, tariff, battery=LOSSLESS, consumer=invests)
    assert result.withdrawal.values[17:22] == pytest.approx(0, abs=1e-7)
    assert result.battery == pytest.approx(5)
    assert result.capacity.sel(tariff_period="peak") == 100


def test_monthly_peaks_are_billed_one_by_one():
    demand = pd.Series(1.0, pd.date_range("2023-01-01", "2023-02-28 23:00", freq="h"))
    demand.iloc[[100, 1000]] = [5, 3]
    result = home(demand, tariff={"capacity": 10, "capacity_window": "month"})
    assert result.network_charges == pytest.approx(80 * 6)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("technology", ["pv", "battery"])
def test_investment_without_limit_is_refused(engine, technology):
    with pytest.raises(InputError, match=rf"{technology}\.max_size.*without limit"):
        home(
            [1, 1],
            engine,
            prices={"buy": [0.1, 0.3], "sell": [0.1, 0.3]},
            pv={"yield": [1, 0], "cost": 1000, "lifetime": 10},
            battery=LOSSLESS,
            consumer={"invests_in": [technology]},
        )


def test_kernel_cannot_be_forced_on_flexible_load():
    with pytest.raises(InputError, match="does not cover flexible load"):
        home(np.ones(24), "kernel", consumer={"flexible": {"daily_energy": 1, "max_power": 1}})


@pytest.mark.parametrize("engine", ENGINES)
def test_burning_energy_is_reported(engine):
    battery = LOSSLESS | {"charge_efficiency": 0.8, "max_size": 1}
    prices, invests = {"buy": -0.1, "sell": -0.1}, {"invests_in": ["battery"]}
    result = home([1, 1], engine, prices=prices, battery=battery, consumer=invests)
    assert result.charge.values == pytest.approx([1, 1])
    assert "charge and discharge in the same step: home" in result.warnings


def test_quarter_hours_give_the_hourly_bills():
    hourly = load_case("two-days", {"consumers.active.invests_in": ["pv"]})
    finer = {
        f"consumers.{name}.demand": np.repeat(demand.values[0], 4)
        for name, demand in zip(hourly.consumers, hourly.profiles.demand, strict=True)
    }
    finer |= {"pv.yield": np.repeat(hourly.profiles.pv_yield.values[0], 4), "time.step_hours": 0.25}
    rates = {"peak": 0.09, "night": 0.03, "other": 0.06}
    tariff = {"volumetric": rates, "capacity": 0.1, "capacity_window": "day", "fixed": 10}
    names = ["cost", "network_charges", "pv", "peak", "system_cost"]
    expected = respond(hourly, tariff)[names]
    assert expected.pv[0] > 0
    xr.testing.assert_allclose(respond(load_case(hourly, finer), tariff)[names], expected)


def test_results_do_not_depend_on_the_number_of_threads():
    case, tariff = random_case(5, consumers=4), {"volumetric": 0.03, "capacity": 0.2}
    one, two = (respond(case, tariff, jobs=jobs).drop_vars("solve_seconds") for jobs in (1, 2))
    xr.testing.assert_equal(one, two)
