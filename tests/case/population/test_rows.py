"""Keys from a table of consumers."""

import pandas as pd
import pytest

from linotariff import InputError, load_case

METERS = pd.DataFrame({"a": [1.0, 2], "b": [2.0, 1], "c": [1.0, 1]})
TABLE = """home,group,invests_in,count,max_increase
c,,none,,
a,rich,pv battery,2.5,
elsewhere,poor,wind,many,
b,poor,,,0.1
"""
EXPECTED = {
    "a": ("rich", ("pv", "battery"), 2.5, None),
    "b": ("poor", (), 1, 0.1),
    "c": ("homes", (), 1, None),
}


@pytest.fixture
def town(tmp_path):
    def load(table=TABLE, overrides=None, **keys):
        if isinstance(table, str):
            (tmp_path / "homes.csv").write_text(table)
            table = tmp_path / "homes.csv"
        offer = {"cost": 100, "lifetime": 10}
        case = {"prices": {"buy": 0.1}, "pv": {"yield": 0.2, **offer}, "battery": offer}
        homes = {"demand": METERS, "table": table, **keys}
        return load_case(case | {"consumers": {"homes": homes}}, overrides)

    return load


def keys(case):
    return {n: (c.group, c.invests_in, c.count, c.max_increase) for n, c in case.consumers.items()}


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", ";").replace(".", ",").replace("pv battery", "PV, Battery"),
        "\ufeffThe town\n\n" + TABLE.replace(",", "\t").replace("max_increase", "Max increase"),
    ],
)
def test_rows_give_keys_and_empty_cells_keep_defaults(town, text):
    case = town(text)
    assert (keys(case), case.warnings) == (EXPECTED, ())


def test_a_workbook_and_a_frame_are_read_alike(town, tmp_path):
    town()
    frame = pd.read_csv(tmp_path / "homes.csv")
    with pd.ExcelWriter(tmp_path / "homes.xlsx") as book:
        METERS.to_excel(book, sheet_name="meters")
        frame.to_excel(book, sheet_name="homes", index=False)
    for table in (tmp_path / "homes.xlsx", frame, frame.set_index("home")):
        assert keys(load_case(town(table).to_dataset())) == EXPECTED


def test_a_table_of_words_keeps_every_row(town):
    case = town("home,invests_in,group\na,pv,total\nb,none,1\nc,pv,max\n")
    assert [each.group for each in case.consumers.values()] == ["total", "1", "max"]


def test_the_case_wins_even_with_a_default_and_after_storage(town, tmp_path):
    stored = town(invests_in=[]).to_dataset()
    (tmp_path / "homes.csv").unlink()
    assert keys(load_case(stored))["a"] == ("rich", (), 2.5, None)
    assert keys(load_case(stored, {"consumers.homes.invests_in": None})) == EXPECTED
    changed = load_case(stored, {"consumers.homes.invests_in": None, "consumers.b.count": 4})
    assert keys(changed) == EXPECTED | {"b": ("poor", (), 4, 0.1)}


def test_rows_name_synthetic_households(town):
    case = town("home,group\nhomes-1,x\nhomes-2,y\n", synthetic={"number": 2})
    assert [each.group for each in case.consumers.values()] == ["x", "y"]


def test_unknown_columns_and_percentages_are_named(town):
    unknown, percentage = town("home,cuont,street,max_increase\na,2,x,\nb,,,5\nc,,,\n").warnings
    assert "'cuont' (did you mean 'count'?), 'street'" in unknown
    assert "b.max_increase is a fraction" in percentage


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.5", "-1", r"homes.csv, line 3, column 'count': count must be more than 0"),
        ("0.1", "10%", r"line 5, column 'max_increase': '10%' is not a number"),
        ("pv battery", "solar", r"line 3, column 'invests_in': .*solar"),
        ("pv battery", "pv,battery,", r"line 3 has 7 cells"),
        ("b,poor", "d,poor", "no row for b"),
        ("elsewhere", "a", "lines 3, 4: 'a' has more than one row"),
        ("max_increase", "Count", "two columns for count"),
        ("max_increase", "max_increase (%)", "as a fraction"),
        ("home,group,invests_in,count,max_increase", "v,w,x,y,z", "none of the columns"),
    ],
)
def test_bad_rows_are_refused_by_place(town, old, new, message):
    with pytest.raises(InputError, match=message):
        town(TABLE.replace(old, new))


def test_rows_and_groups_must_fit_the_case(town):
    with pytest.raises(InputError, match=r"a.invests_in has 'pv', but pv.cost is missing"):
        town(overrides={"pv.cost": None})
    with pytest.raises(InputError, match=r"no consumer is in this group. Did you mean 'poor'"):
        town(overrides={"groups.por.max_increase": 0.1})
