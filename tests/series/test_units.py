"""Units of power, energy and price."""

import pytest
from series_samples import demand, rows

from linotariff import read_profile
from linotariff.series.units import power_factor, price_unit, unit_in_header


@pytest.mark.parametrize(
    ("unit", "kw"), [("kW", 1), ("W", 1e-3), ("MW", 1e3), ("kWh", 4), ("Wh", 4e-3), ("MWh", 4e3)]
)
def test_units_at_quarter_hours(load, unit, kw):
    stamps = ("2024-01-01 00:00", "2024-01-01 00:15")
    for case in (
        load(rows(*stamps), unit=unit),
        load(rows(*stamps, header=f"time,x [{unit}]")),
        load(rows(*stamps, header=f"time,x_{unit}"), column=f"x_{unit}"),
    ):
        assert (demand(case), case.warnings) == (pytest.approx([kw, 2 * kw]), ())


@pytest.mark.parametrize(
    ("header", "factor"),
    [("p (EUR/MWh)", 1e-3), ("p [ct/kWh]", 0.01), ("p_eur_per_mwh", 1e-3), ("p_ct_kwh", 0.01)],
)
def test_price_units(header, factor):
    assert price_unit(unit_in_header(header), "EUR").factor == pytest.approx(factor)


@pytest.mark.parametrize("header", ["load_MW_2020", "price_ct", "usedkWh", "sun (W/m2)", "x (mW)"])
def test_an_unclear_unit_is_noticed_but_not_converted(header):
    unit = unit_in_header(header)
    assert power_factor(unit, 1, per_kwp=True) is None
    assert price_unit(unit, "EUR") is None


def test_unit_from_a_preamble_and_a_zero_from_a_status(write):
    text = "Id;Unite;Pas\n1;W;30\nHorodate;Valeur;Etat\n"
    text += "2024-01-01 00:00;;No consumption\n2024-01-01 00:30;500;ok"
    profile = read_profile(write(text))
    assert (profile["total"], profile["peak"], profile["missing"]) == (0.25, 0.5, 0)


@pytest.mark.parametrize(
    ("top", "unit"),
    [
        ("Prices in EUR/MWh\nhour,x", "EUR/MWh"),
        ("All values in Wh.\nhour,x", "Wh"),
        ("Unit of measure: [Wh]\nhour,x", "Wh"),
        ("Contract: 5 MW\nhour,x", "kW"),
        ("hour,activePowerW", "W"),
        ("hour,powerMW", "MW"),
        ("hour,price_p_kwh", "p/kwh"),
        ("hour,Price in øre per kWh", "ct/kWh"),
    ],
)
def test_stated_units_are_found(write, top, unit):
    assert read_profile(write(f"{top}\n0,1\n1,2")).attrs["unit"] == unit
