"""A tariff that makes no sense is refused, or warned of, with its name and the remedy."""

import pandas as pd
import pytest
from tariff_cases import case_with, stamped

from linotariff import InputError, load_case

DAYS, YEAR = stamped("2024-03-01", 48), stamped("2023-01-01", 8760)
PEAK, KWH = {"on": "peak", "rate": 1}, {"on": "withdrawal", "rate": 1}
BLOCKS = [[0, 1], [2, 3]]
PERIODS = {
    "night": {"hours": [23, 7]},
    "late": {"hours": [20, 24]},
    "half": {"hours": [7.5, 9]},
    "july": {"months": [7]},
    "work": {"days": "weekdays"},
}


def refusal(tariff, load=DAYS, **tables):
    with pytest.raises(InputError) as raised:
        case_with(load, tariff, **tables)
    return str(raised.value)


def has(message, *parts):
    return all(part in message for part in parts)


@pytest.mark.parametrize(
    ("charge", "fault", "remedy"),
    [
        ({"on": "peak"}, "no price", "Give one of"),
        (PEAK | {"blocks": BLOCKS}, "has rate and blocks", "Give one of"),
        ({"on": "peak", "steps": [[1, 1]]}, "start from 0", "Put a pair"),
        ({"on": "peak", "blocks": [[0, 1], [5, 1], [5, 2]]}, "5 comes after 5", "rising order"),
        ({"on": "peak", "blocks": [0, 1]}, "list of pairs", "such as [[0, 1.5]"),
        ({"on": "connection", "blocks": BLOCKS}, "always one", "Give a rate"),
        ({"on": "connection", "rate": 1, "floor": 2}, "always one", "Remove it"),
        ({"on": "peak", "rate": {"night": 1}}, "only a rate per kWh", "with `during`"),
        (KWH | {"rate": {"other": 1}, "floor": 1}, "floor needs one rate", "with `during`"),
        ({"on": "net", "rate": {"other": 1}, "rollover": True}, "rollover needs", "with `during`"),
        (KWH | {"rate": {"night": 1}}, "no rate for the period 'other'", "Add one"),
        (KWH | {"rate": {"night": 1, "late": 1}}, "overlap at 23:00", "Give each hour one"),
        (KWH | {"per_day": True}, "a rate has none", "Remove it"),
        (KWH | {"per_kw": True}, "blocks of kWh", "Remove it"),
        (KWH | {"highest": 2}, "highest applies to peaks", "Remove it"),
        (KWH | {"weights": {"night": 1}}, "weights applies to peaks", "Remove it"),
        (KWH | {"interval": 60}, "interval applies to peaks", "Remove it"),
        (KWH | {"ratchet": {"share": 1, "windows": 1}}, "ratchet applies to peaks", "Remove it"),
        (KWH | {"rollover": True}, "has none", 'on = "net"'),
        (KWH | {"floor": -1}, "never below 0", "Raise it"),
        ({"on": "net", "rate": 1, "rollover": True, "floor": -1}, "floor is idle", "Remove it"),
        (PEAK | {"highest": 2, "window": "day"}, "has no 2 of them", "longer window"),
        (PEAK | {"interval": 50}, "do not fill a day", "such as 15"),
        (PEAK | {"interval": 90}, "do not fill intervals", "Change interval"),
        (PEAK | {"interval": 120, "during": "night"}, "within the interval", "begin together"),
        (PEAK | {"during": "half"}, "only in part", "where steps do"),
        (PEAK | {"weights": {"half": 2}}, "two periods", "where steps do"),
        (PEAK | {"during": "nihgt"}, "unknown period", "Did you mean 'night'"),
        (PEAK | {"months": [1], "window": "year"}, "no one month", "Name a period"),
        (PEAK | {"during": []}, "during is empty", "Leave it out"),
        (PEAK | {"months": []}, "months is empty", "Leave it out"),
        (PEAK | {"groups": []}, "groups is empty", "Leave it out"),
        (PEAK | {"groups": "hom"}, "no consumer", "Did you mean 'home'"),
        (PEAK | {"ratchet": {"share": 80, "windows": 1}}, "at most 1", "write 0.8"),
        ({"on": "contract", "rate": 1}, "'home' has none", "contracted_capacity"),
    ],
)
def test_a_charge_is_refused(charge, fault, remedy):
    tariff = {"periods": PERIODS, "charges": {"mine": charge}}
    assert has(refusal(tariff), "tariff.charges.mine", fault, remedy)


@pytest.mark.parametrize(
    ("tariff", "parts"),
    [
        ({"charges": {"minimum_bill": PEAK}}, ["charges.minimum_bill", "Choose another"]),
        ({"fixed": 1, "charges": {"fixed": PEAK}}, ["charges.fixed", "set tariff.fixed to 0"]),
        ({"holidays": "Norway"}, ["tariff.holidays", 'like "NO"']),
        ({"holidays": "DE-XX"}, ["tariff.holidays", "no subdivision", "Choose from"]),
        ({"holidays": ["2024-02-30"]}, ["tariff.holidays", "like 2026-12-25"]),
        ({"periods": {"p": {"hours": [[1, 2], [3, 3]]}}}, ["periods.p", "[3, 3]", "Remove them"]),
    ],
)
def test_a_tariff_is_refused(tariff, parts):
    assert has(refusal(tariff), *parts)


def test_holidays_of_unknown_years_are_refused():
    assert has(refusal({"holidays": "DE"}, stamped("1980-01-01", 24)), "1980", "List the dates")


def test_what_goes_by_the_month_needs_dates():
    daily = PEAK | {"window": "day", "months": [1]}
    for tariff in ({"minimum_bill": 1}, {"charges": {"mine": daily}}):
        assert refusal(tariff, [1, 2]).endswith("Add a time column to a series file.")
    assert has(refusal({"charges": {"mine": PEAK}}, [1, 2]), "charges.mine", 'use "year" or "day"')


def test_a_regimes_charge_is_named_with_the_regime():
    regimes = {"new": {"charges": {"mine": {"on": "peak"}}}}
    assert has(refusal({}, regimes=regimes), "regimes.new", "charges.mine", "Give one of")


def test_a_contract_may_not_change_within_a_step():
    changes = {
        "consumers.home.contracted_capacity": {"half": 3, "other": 9},
        "tariff.charges": {"mine": {"on": "contract", "during": "half", "rate": 1}},
    }
    with pytest.raises(InputError, match=r"charges\.mine.*two periods.*where steps do"):
        load_case(case_with(DAYS, {"periods": PERIODS}), changes)


@pytest.mark.parametrize(
    ("load", "charge", "fault", "remedy"),
    [
        (DAYS, PEAK | {"interval": 15}, "steps last 60", "lower peaks"),
        (DAYS, PEAK | {"during": "july", "floor": 2}, "floor is billed", "`months`"),
        (DAYS, {"on": "peak", "during": "july", "steps": BLOCKS}, "first step", "`months`"),
        (DAYS, PEAK | {"ratchet": {"share": 1, "windows": 1}}, "no earlier", "shorter window"),
        (YEAR, KWH | {"during": "july", "months": [1]}, "'july' in `during` never", "name another"),
        (YEAR, KWH | {"during": "half", "rate": {"half": 1, "late": 2}}, "rate.late", "Remove it"),
    ],
)
def test_a_charge_is_warned_of(load, charge, fault, remedy):
    (warning,) = case_with(load, {"periods": PERIODS, "charges": {"mine": charge}}).warnings
    assert has(warning, "tariff.charges.mine", fault, remedy)


def test_a_period_that_never_occurs_is_told_from_one_that_short_series_miss():
    periods = {"day": {"hours": [6, 22]}, "night": {"hours": [22, 6]}}
    tariff = {"periods": periods, "charges": {"mine": KWH | {"during": "other"}}}
    (warning,) = case_with(YEAR, tariff).warnings
    assert has(warning, "tariff.charges.mine", "'other' in `during` never occurs")
    assert "the series miss their time" in case_with(DAYS, tariff).warnings[0]


def test_holidays_that_change_nothing_are_warned_of():
    tariff = {"periods": PERIODS, "holidays": "NO", "volumetric": {"night": 1, "other": 2}}
    (warning,) = case_with(DAYS, tariff).warnings
    assert has(warning, "tariff.holidays changes nothing", "remove the holidays")
    working = {"charges": {"mine": KWH | {"during": "work"}}}
    assert not case_with(DAYS, tariff | working).warnings
    assert not case_with(DAYS, tariff, regimes={"new": working}).warnings
    (warning,) = case_with(DAYS, {}, regimes={"new": tariff}).warnings
    assert warning.startswith("regimes.new.holidays changes nothing")


def test_dates_of_another_year_are_warned_of():
    tariff = {"periods": PERIODS, "volumetric": {"work": 1, "other": 2}, "holidays": ["2023-05-01"]}
    (warning,) = case_with(DAYS, tariff).warnings
    assert has(warning, "tariff.holidays lists no date in 2024", "country's code")
    assert not case_with(stamped("2023-12-20", 12 * 24 + 1), tariff).warnings


@pytest.mark.parametrize(
    ("rule", "value"),
    [("metering", "net-metering"), ("capacity_window", "day"), ("capacity_basis", "withdrawal")],
)
def test_rules_of_the_short_forms_do_not_reach_other_charges(rule, value):
    tariff = {rule: value, "charges": {"mine": KWH}}
    (warning,) = case_with(DAYS, tariff).warnings
    assert has(warning, f"tariff.{rule}", "not to mine", "charge's own table")
    assert not case_with(DAYS, tariff | {"volumetric": 1, "capacity": 1}).warnings


def test_periods_on_an_unnamed_clock_are_warned_of():
    load = pd.Series(1.0, DAYS.index.tz_localize(None))
    tariff = {"charges": {"mine": KWH | {"during": "night"}}}
    assert any("set time.timezone" in each for each in case_with(load, tariff).warnings)
    assert not case_with(load, tariff, time={"timezone": "UTC"}).warnings
    assert not case_with(load, {"charges": {"mine": KWH}}).warnings
