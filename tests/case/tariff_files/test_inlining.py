"""A tariff's file under the keys of a case, through overrides and storage."""

import json
import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError, load_case
from linotariff.case.tariff_files import bundled
from linotariff.case.unused_keys import unused_keys

FILES = {
    "a.toml": """
        metering = "net-metering"
        fixed = 12
        holidays = "NO"
        periods.day = { hours = [6, 18] }
        charges.energy = { on = "withdrawal", rate = { day = 2, other = 1 } }
        charges.capacity = { on = "peak", steps = [[0, 5], [3, 9]] }
    """,
    "b.toml": """
        [tariff]
        minimum_bill = 3
        periods.day = { hours = [8, 20] }
        charges.energy = { on = "net", rate = { day = 7, other = 6 } }
        charges.capacity = { on = "injection-peak", rate = 1 }
    """,
    "in/series.toml": 'charges.energy = { on = "net", rate = { file = "rates.csv" } }',
    "in/rates.csv": "time,rate\n2024-01-01 00:00,1\n2024-01-01 01:00,3\n",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tariffs")
    (folder / "in").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


def case(overrides=None, **tables):
    demand = pd.Series([1.0, 2.0], pd.date_range("2024-01-01", periods=2, freq="h"))
    plain = {"time": {"timezone": "UTC"}, "prices": {"buy": 0}}
    return load_case(plain | {"consumers": {"home": {"demand": demand}}} | tables, overrides)


def written(table):
    return table.model_dump(mode="json", exclude_unset=True, exclude={"imported"})


def test_keys_of_the_case_win_and_a_price_replaces_a_price(folder):
    own = {"fixed": 1, "charges": {"capacity": {"rate": 4}}, "periods": {"day": {"days": "mon"}}}
    assert written(case(tariff={"file": folder / "a.toml", **own}).settings.tariff) == {
        "file": "a.toml",
        "metering": "net-metering",
        "fixed": 1,
        "holidays": ["NO"],
        "periods": {"day": {"hours": [6, 18], "days": "mon"}},
        "charges": {
            "energy": {"on": "withdrawal", "rate": {"day": 2, "other": 1}},
            "capacity": {"on": "peak", "rate": 4},
        },
    }


def test_another_file_takes_the_place_of_all_that_the_old_one_brought(folder):
    own = {"tariff.charges.capacity.rate": 4, "tariff.charges.energy.rate.day": 9}
    stored = case({"tariff.file": folder / "a.toml"} | own).to_dataset()
    assert written(load_case(stored, {"tariff.file": folder / "b.toml"}).settings.tariff) == {
        "file": "b.toml",
        "minimum_bill": 3,
        "periods": {"day": {"hours": [8, 20]}},
        "charges": {
            "energy": {"on": "net", "rate": {"day": 9, "other": 6}},
            "capacity": {"on": "injection-peak", "rate": 4},
        },
    }


def test_removing_the_file_leaves_what_the_case_wrote(folder):
    loaded = case(tariff={"file": folder / "a.toml", "fixed": 1})
    assert written(load_case(loaded, {"tariff.file": None}).settings.tariff) == {"fixed": 1}


CHANGES = {
    "tariff.fixed": 5,
    "tariff.holidays": None,
    "tariff.charges.capacity.rate": 4,
    "tariff.charges.energy.rate.day": 9,
    "tariff.charges.energy.rate.other": 8,
    "tariff.charges.meter": {"on": "connection", "rate": 1},
    "tariff.periods.day.hours": [1, 2],
    "tariff.metering": "bidirectional",
    "regimes.r.charges.capacity": None,
}


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(list(CHANGES)), unique=True, max_size=4), st.booleans())
def test_overrides_act_alike_at_once_and_one_by_one_on_a_stored_case(folder, keys, stored):
    files = {"tariff.file": folder / "a.toml", "regimes.r.file": folder / "b.toml"}
    at_once, stepwise = case(files | {key: CHANGES[key] for key in keys}), case(files)
    for key in keys:
        stepwise = load_case(stepwise.to_dataset() if stored else stepwise, {key: CHANGES[key]})
    assert written(stepwise.settings.tariff) == written(at_once.settings.tariff)
    assert written(stepwise.settings.regimes["r"]) == written(at_once.settings.regimes["r"])
    assert stepwise.tariff.names == at_once.tariff.names


@pytest.mark.parametrize("value", [None, {"rate": 4}])
def test_the_file_may_be_set_before_or_after_its_parts(folder, value):
    pairs = [("tariff.file", folder / "a.toml"), ("tariff.charges.capacity", value)]
    one, other = case(dict(pairs)), case(dict(reversed(pairs)))
    assert one.settings.tariff == other.settings.tariff
    later = load_case(one.to_dataset(), {"tariff.fixed": 0})
    assert later.tariff.names == ["energy", "capacity"][: 1 + bool(value)]


def test_clearing_the_charges_before_naming_a_file_keeps_those_of_the_file(folder):
    loaded = case({"tariff.charges": None, "tariff.file": folder / "b.toml"})
    assert loaded.tariff.names == ["energy", "capacity", "minimum_bill"]


def test_a_series_lies_beside_its_tariff_and_no_folder_is_stored(folder):
    stored = case({"tariff.file": folder / "in" / "series.toml"}).to_dataset()
    assert folder.name not in json.dumps(stored.attrs)
    again = load_case(stored, {"tariff.fixed": 0})
    assert again.tariff.itemised(again.profiles["demand"].values, again.payers).sum() == 1 + 2 * 3
    hidden = case({"tariff.file": folder / "in" / "series.toml", "tariff.charges.energy.rate": 1})
    assert folder.name not in json.dumps(hidden.to_dataset().attrs)


def test_a_regime_with_a_file_inherits_only_the_cases_own_rules(folder):
    tariff = {"file": folder / "a.toml", "capacity_window": "day"}
    loaded = case(tariff=tariff, regimes={"r": {"file": folder / "in" / "series.toml"}})
    regime = loaded.settings.regimes["r"]
    assert (regime.metering, regime.holidays, regime.capacity_window) == ("net-purchase", (), None)
    assert (list(regime.periods), list(regime.charges)) == (["peak", "night"], ["energy"])
    changed = load_case(loaded, {"tariff.metering": "bidirectional"})
    assert changed.settings.regimes["r"].metering == "bidirectional"
    assert load_case(loaded, {"tariff.file": None}).settings.regimes["r"].periods is None


def test_paths_are_relative_to_the_case_and_a_file_wins_over_a_name(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(bundled, "DIRECTORY", folder)
    case().to_dataset().to_netcdf(tmp_path / "case.nc")
    assert load_case(tmp_path / "case.nc", {"tariff.file": "a"}).tariff.fixed == 12
    (tmp_path / "a").write_text("fixed = 7")
    assert load_case(tmp_path / "case.nc", {"tariff.file": "a"}).tariff.fixed == 7
    with pytest.raises(InputError, match=r"c does not exist\..*bundled tariff: a, b\."):
        case({"tariff.file": "c"})


def test_a_study_that_bills_no_tariff_names_the_file_once(folder):
    loaded = case({"tariff.file": folder / "a.toml"})
    assert unused_keys(loaded, "design") == ["Set, but not used by design: tariff.file."]
    assert unused_keys(loaded, "respond") == []


@pytest.mark.parametrize(
    ("about", "warning"),
    [
        ({"currency": "NOK"}, "are in NOK, but prices.currency is EUR"),
        ({"timezone": "Europe/Oslo"}, 'Set time.timezone = "Europe/Oslo"'),
        ({"made_up_rates": True}, "made up"),
        ({"currency": "eur", "timezone": "Europe/London"}, None),
    ],
)
def test_a_tariff_that_does_not_fit_is_warned_of(about, warning):
    said = case(tariff={"about": about}).warnings
    assert [warning in each for each in said] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fixd = 1", "x.toml: unknown key fixd. Did you mean 'fixed'?"),
        ('file = "a.toml"', "x.toml: a tariff's file cannot name another"),
        ("", "x.toml: it is empty"),
        ("[prices]\nbuy = 1\n[tariff]\nfixed = 1", "x.toml has prices beside [tariff]"),
        ("fixed = ", "x.toml is not valid TOML"),
        ('charges.a = { on = "peak" }', "(charges.a comes from x.toml.)"),
        ('holidays = "Norge"', "(holidays comes from x.toml.)"),
        ('about.timezone = "Oslo"', "(about comes from x.toml.)"),
    ],
)
@pytest.mark.parametrize("table", ["tariff", "regimes.r"])
def test_errors_name_the_file(table, text, message, tmp_path):
    (tmp_path / "x.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        case({f"{table}.file": tmp_path / "x.toml"})


def test_a_misspelt_charge_is_told_the_files_own(folder):
    with pytest.raises(InputError, match=r"no such charge to change\. Did you mean 'capacity'"):
        case({"tariff.file": folder / "a.toml", "tariff.charges.capacty.rate": 1})


def test_the_command_lists_bundled_tariffs_and_prints_one(folder, run, monkeypatch):
    monkeypatch.setattr(bundled, "DIRECTORY", folder)
    assert run("tariffs").out.splitlines()[:4:3] == ["a", "b"]
    assert run("tariffs", "a").out == FILES["a.toml"]
    assert "bundled tariff: a, b." in run("tariffs", "c").err
