"""Units of power, energy and price."""

import pytest
from series_samples import demand, rows

from linotariff import read_profile
from linotariff.series.units import is_unit, price_unit, unit_in_header, unit_in_margins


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


HEADERS = {
    "kWh": "KWH 60 Forbruk|Verbrauch (in kWh)|Energia kWh attiva|consumption_kwh|usedkWh|kWhImport"
    "|KWH/hh (per half hour)|kWh/15min|kWh per interval|Расход, кВт·ч|кВтч|Обсяг, кВт*год|E (kW·h)"
    "|E [kW h]|E kW-hr|kilowatt-hours|Kilowattstunden|使用量(kWh)|使用量kWh|用电量(千瓦时)|㎾h"
    "|Charger 11 kW (kWh)|Block W (kWh)|CT1 (kWh)|Phase C kWh|p_kwh|1.8.0 kWh|home_1000_kwh"
    "|100% green (kWh)|Low rate kWh|Load w/o EV (kWh)|A+ [kWh]|kWh (kWh)|Verbrauch KW 12 (kWh)"
    "|Import/Export (kWh)|totalkwh|(kWh/step)|Consommation (kWh) HP|El_kWh|Import / Export kWh",
    "kW": "KW|kW|P [kW]|load_kw_avg|Forbruk (kWh/h)|heat (kWth)|Мощность, кВт|demandkW|kW 15 min",
    "W": "W|W1 (W)|Wattle St (W)|P (W)|powerW|load_W|Leistung in W|Watts|PV 5 kWp (W)|P (W, mean)",
    "Wh": "energyWh|Energy Wh import|watt hours|WH",
    "MW": "W1_MW|load_MW_2020|powerMW|load_mw|Load [MW] - DE",
    "MWh": "MWh|volume_mwh|МВт·ч",
    "kW/kWp": "pv (kW/kWp)|pv_kw_per_kwp|pv_kW_kWp",
    "W/kWp": "pv W/kWp",
    None: "home12|W12|Verbrauch KW 12|Load w/o EV|we|Price (EUR)|Size (kWp)|House (A)|var1|who",
}
PRICES = {
    1: "p ($/kWh)|Price per kWh|price_kwh|kr/kWh|Cena zł/kWh|Price (per kWh)|eur_kwh|円/kWh",
    1e-2: "p [ct/kWh]|p_ct_kwh|Pris øre/kWh|öre per kWh|pris_ore_kwh|price_p_kwh|Rate (p/kWh)"
    "|gr/kWh|Rp./kWh|snt/kWh|c€/kWh|€ct/kWh|EUR cent/kWh|Preis in Cent pro kWh|GBp/kWh|коп/кВт·ч"
    "|Price in pence (per kWh)|priceCentsPerKwh|¢/kWh",
    1e-3: "p (EUR/MWh)|p_eur_per_mwh|DKK/MWh|Euros per MWh|DE/LU [€/MWh] Original|£ / MWh"
    "|RRP $/MWh|Preis MC Auktion [EUR/MWh]|ZAR/MWh|Price (Currency/MWh)",
}
UNCLEAR = (
    "price_ct|sun (W/m2)|x (mW)|Q (kvarh)|Q kVArh|Q_kvar|S [kVA]|S (VA)|importkVArh|Share (%)|SoC %"
    "|Reactive energy (kWh)|Blindleistung|kWh / kW|Energy (kWh) power (kW)|kWh kvarh|kW (MW)"
    "|E (1000 kWh)|kWh x 10|E (0,1 kWh)|実績(万kW)|тыс. кВт·ч|Mio. kWh|kWh/day|kW/h|ct_price_kwh"
    "|MW1|gCO2/kWh|W_total|T (°C)|Gas (m³)|k€/MWh|EUR/kW|Cost of kWh (EUR)|квар·ч|xyzzy/kWh"
)


def each(table):
    return [(header, value) for value, headers in table.items() for header in headers.split("|")]


def test_a_unit_is_found_among_other_words():
    assert [(header, unit_in_header(header)) for header, _ in each(HEADERS)] == each(HEADERS)


def test_price_units():
    for header, factor in each(PRICES):
        price = price_unit(unit_in_header(header), "EUR")
        assert price is not None, header
        assert price.factor == pytest.approx(factor), header
    assert price_unit("zł/MWh", "EUR").currency == "PLN"
    assert price_unit("Rp/kWh", "IDR").factor == 1


def test_an_unclear_unit_is_noticed_but_not_converted():
    for header in UNCLEAR.split("|"):
        assert unit_in_header(header) == header
        assert not is_unit(header), header


@pytest.mark.parametrize(
    ("notes", "unit"),
    [
        ("# Units: time in UTC, x in kW, y in EUR/MWh", "kW"),
        ("Prices in Euros per MWh", "EUR/MWh"),
        ("Valeurs en Wh", "Wh"),
        ("Lastgang (kWh)", "kWh"),
        ("Enhet;MWh", "MWh"),
        ("Unit: kvarh", "kvarh"),
        ("All values in kVArh", "kVArh"),
        ("Values in 1000 kWh", "1000 kWh"),
        ("Energy in Wh\nPower in kW", "Wh or kW"),
        ("Energy in kWh\nPower in kW", None),
        ("Contracted power in kW;6", None),
        ("Contracted power in kW: 6", None),
        ("Name;Limit in MW\nA;6", None),
        ("y: power (W)", None),
        ("Temperature in °C", None),
    ],
)
def test_units_in_notes(notes, unit):
    assert unit_in_margins("x", [line.split(";") for line in notes.splitlines()]) == unit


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
        ("hour,price_p_kwh", "p/kWh"),
        ("hour,Price in øre per kWh", "øre/kWh"),
    ],
)
def test_stated_units_are_found(write, top, unit):
    assert read_profile(write(f"{top}\n0,1\n1,2")).attrs["unit"] == unit
