"""The bundled tariffs, on loads billed by hand."""

import pytest
from tariff_cases import by_month, load_with

from linotariff import load_case
from linotariff.case.examples import DIRECTORY, example_names

# January 2025 has 744 hours and 23 weekdays. New Year's Day and Epiphany fall on two of them.
# The load is 1 kW, but for 7 kW on a Tuesday evening, 9 kW on a Wednesday night, and 301 kW of
# export at noon on a Saturday, in place of that hour's kWh.
SPIKES = {"01-14 18:00": 7, "01-15 02:00": 9, "01-18 12:00": -301}
BILLS = {
    "flanders": ("Europe/Brussels", {"capacity": 9 * 40.4 / 12}),
    "norway": ("Europe/Oslo", {"volumetric": 358 * 0.2996 + 399 * 0.19776, "capacity": 344}),
    "sweden": ("Europe/Stockholm", {"volumetric": 757 * 0.05, "power": 65 * (7 + 4.5 + 1) / 3}),
    "spain": (
        "Europe/Madrid",
        {
            "volumetric": 174 * 0.034234 + 168 * 0.01654 + 415 * 0.000079,
            "contract_peak": 12 * 22.958932 / 12,
            "contract_valley": 12 * 0.442165 / 12,
        },
    ),
    "france": (
        "Europe/Paris",
        {"volumetric": 501 * 0.075 + 256 * 0.0513, "fixed": 3.28, "contract": 10.08},
    ),
    "ausgrid": (
        "Australia/Sydney",
        {
            "volumetric": 757 * 0.028061,
            "supply": 31 * 0.670054,
            "demand": 7 * 31 * 0.39485,
            "export": (301 - 31 * 6.85) * 0.01232,
            "reward": 0,
        },
    ),
    "germany-14a": ("Europe/Berlin", {"volumetric": 68 * 0.1084 + 101 * 0.0345 + 588 * 0.0862}),
    "britain-duos": (
        "Europe/London",
        {"volumetric": 75 * 0.1 + 241.5 * 0.015 + 440.5 * 0.001, "standing": 3.1},
    ),
}


@pytest.mark.parametrize("name", BILLS)
def test_a_january(name):
    zone, expected = BILLS[name]
    home = {"demand": load_with("2025-01-01", 31, SPIKES, zone), "contracted_capacity": 12}
    case = load_case({"prices": {"buy": 0}, "consumers": {"home": home}, "tariff": {"file": name}})
    assert dict(zip(case.tariff.names, by_month(case)[0], strict=True)) == pytest.approx(expected)
    assert not [each for each in case.warnings if "changes nothing" in each]


def test_all_are_billed_here_and_none_is_an_example():
    assert {path.stem for path in (DIRECTORY / "tariffs").iterdir()} == set(BILLS)
    assert not set(BILLS) & set(example_names())
