"""The forms that a URDB record takes, and what is refused or named in it."""

import json
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from urdb_records import grid, random_record, rates, tiers

from linotariff import InputError
from linotariff.case.tariff_files.reading import read_tariff
from linotariff.schema.validation import validate
from linotariff.tariff.checks import check_charges
from linotariff.tariff.keys import TariffTable

DAY = grid({0: 0, 16: 1, 21: 0})
PLAIN = rates("energy", [tiers([0.1]), tiers([0.2])], DAY) | {"dgrules": "Net Metering"}
DEMAND = {"flatdemandstructure": [tiers([10])]}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")

    def read(content, label=""):
        text = content if isinstance(content, str) else json.dumps(content)
        (folder / "x.json").write_text(text)
        return read_tariff("x.json" + label, folder)

    return read


def test_periods_and_charges_are_named_by_rank_and_season(read):
    record = rates("energy", [tiers([0.1]), tiers([0.2])], grid({0: 0}, {0: 0, 16: 1, 21: 0}))
    file = read(record | {"usenetmetering": False})
    assert file.keys["periods"] == {
        "energy_off_peak_oct_may": {"months": [1, 2, 3, 4, 5, 10, 11, 12]},
        "energy_off_peak_jun_sep": {"hours": [21, 16], "months": [6, 7, 8, 9]},
        "energy_peak_jun_sep": {"hours": [16, 21], "months": [6, 7, 8, 9]},
    }
    assert [(name, each["on"]) for name, each in file.keys["charges"].items()] == [
        ("energy_off_peak", "withdrawal"),
        ("energy_peak_jun_sep", "withdrawal"),
    ]
    assert file.warnings == []


def test_the_bulk_download_and_old_keys_read_as_the_api_does(read):
    api = PLAIN | {"label": "a1", "name": "R", "utility": "U", "startdate": 1433116800}
    api |= {"fixedchargefirstmeter": 5, "fixedchargeunits": "$/month"}
    bulk = {
        "_id": {"$oid": "a1"},
        "rateName": "R",
        "utilityName": "U",
        "effectiveDate": {"$date": 1433116800000},
        "energyRateStrux": [{"energyRateTiers": [{"rate": rate}]} for rate in (0.1, "0.2")],
        "energyWeekdaySched": DAY,
        "energyWeekendSched": DAY,
        "dgRules": "Net Metering",
        "fixedMonthlyCharge": 5,
        "minMonthlyCharge": 9,
        "annualMinCharge": 100,
        "endDate": None,
    }
    assert read([bulk]) == read({"items": [api | {"mincharge": 9, "minchargeunits": "$/month"}]})


def test_one_of_several_records_is_chosen_by_label(read):
    items = [PLAIN | {"label": label, "name": label.upper()} for label in "ab"]
    assert read(items, "#b").keys["about"]["title"] == "B"
    with pytest.raises(InputError, match=re.escape('as in "x.json#a". It has: a (A), b (B).')):
        read(items)
    with pytest.raises(InputError, match="0 records with the label 'c'"):
        read(items, "#c")


def test_the_demand_window_is_the_interval(read):
    charge = read(DEMAND | {"demandwindow": 30}).keys["charges"]["demand"]
    assert charge == {"on": "peak", "rate": 10, "interval": 30}


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"coincidentRateStrux": [tiers([3])]}, "coincidentRateStrux bills"),
        (DEMAND | {"flatdemandunit": "kVA"}, 'flatdemandunit is "kVA"'),
        (DEMAND | {"demandratchetpercentage": [0.8] * 12}, "demandratchetpercentage does not"),
        (DEMAND | {"lookbackpercent": 80}, "lookbackpercent must be a fraction"),
        (DEMAND | {"demandwindow": 7}, "demandwindow must"),
        ({"dgrules": "Buy All Sell All"}, "dgrules is"),
        ({"dgrules": "Barter"}, "dgrules cannot be"),
        ({"fixedchargefirstmeter": 1, "fixedchargeunits": "$/week"}, "fixedchargeunits cannot"),
        ({"fixedchargefirstmeter": 1, "fixedmonthlycharge": 2}, "fixedmonthlycharge differs"),
        ({"minmonthlycharge": 1, "annualmincharge": 99}, "minmonthlycharge and annualmincharge"),
        ({"energyRateStrux": [tiers([1])]}, "are one field"),
        ({"energyratestructure/period0/tier0rate": 1}, "is a column"),
        ({"energyweekendschedule": None}, "energyweekendschedule is missing"),
        ({"energyweekendschedule": [[0] * 23] * 12}, "energyweekendschedule must be"),
        ({"energyweekendschedule": grid({0: 2})}, "names the period 2"),
        (rates("energy", [tiers([1, 2], [5], unit="kWh/hp")]), "tiers in kwh/hp"),
        (rates("energy", [tiers([1, 2, 3], [5, 4])]), "period 0: each tier but the last"),
        (rates("energy", [tiers([1], tax=1)]), "unknown field tax"),
        (rates("energy", [tiers([float("nan")])]), "rate must be a number"),
        (rates("energy", [tiers([1, 2], [5], unit="kWh/kW")]) | {"lookbackpercent": 1}, "lookback"),
    ],
)
def test_what_would_change_the_bill_is_refused_by_name(read, fields, named):
    with pytest.raises(InputError, match=f"^x.json: .*{re.escape(named)}"):
        read(PLAIN | fields)


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"dgrules": None}, "net metering is assumed"),
        ({"dgrules": "Net Billing Hourly"}, "nets by the hour"),
        ({"demandReactivePowerCharge": 0.5}, "demandReactivePowerCharge is left out"),
        ({"fixedchargeeaaddl": 2}, "fixedchargeeaaddl is left out"),
        ({"energyattrs": [{"Discount": "1 %"}]}, "discounts: energyattrs"),
        ({"solarTax\x1b": 3}, "unknown fields are left out: solarTax."),
        (rates("energy", [tiers([1], sell=0.5)]), "sell rates"),
        (rates("energy", [tiers([None], adj=1)]), "a tier without a rate"),
        (rates("energy", [tiers([1], max=5)]), "ends in a tier with a max"),
    ],
)
def test_what_is_assumed_or_left_out_is_named(read, fields, named):
    assert [named in warning for warning in read(PLAIN | fields).warnings] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not valid JSON"),
        ('{"a": ' + "9" * 5000 + "}", "is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"name": ' + "[" * 40 + "]" * 40 + "}", "nested too deeply"),
        ('{"items": []}', "holds no URDB record"),
        ("[1]", "holds no URDB record"),
        ('{"error": {"code": "API_KEY_MISSING"}}', "API_KEY_MISSING"),
        ('{"label": "a"}', "detail=full"),
        ('{"mincharge": 1, "mincharge": 2}', "mincharge is given twice"),
    ],
    ids=range(9),
)
def test_broken_json_gets_a_clear_error(read, text, message):
    with pytest.raises(InputError, match=f"^x.json.*{message}"):
        read(text)


RECORD = random_record(3)
FIELDS = [*RECORD, "label", "startdate", "dgrules", "energytoulabels", "demandwindow"]
FIELDS += ["lookbackpercent", "lookbackmonths", "fueladjustmentsmonthly", "annualmincharge"]
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "1", "\ud800"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | inner.map(lambda item: [item] * 12)
        | st.dictionaries(st.sampled_from(["rate", "max", "unit"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.sampled_from(FIELDS), JSON)
def test_any_value_gives_a_sound_tariff_or_an_input_error(read, field, value):
    keys = {}
    with suppress(InputError):
        keys = read(RECORD | {field: value}).keys
    check_charges(validate(TariffTable, keys), "")
