"""Downloads with known answers, read alone and in a case. Those in `downloads/` are invented."""

from pathlib import Path

import numpy as np
import pytest
from series_samples import BRUSSELS, case_of

from linotariff import InputError, load_case, read_profile

FOLDER = Path(__file__).parent / "downloads"
OFFTAKE = {"where": {"Register": "Offtake"}}


def check(path, keys, steps, minutes, figure, missing=0):
    """`figure` is the energy in kWh, or the mean price in EUR/MWh."""
    profile = read_profile(path, **keys)
    assert (profile["steps"], profile["step_minutes"]) == (steps, minutes)
    assert profile["missing"] == missing
    assert profile["total"].fillna(profile["mean"]) == pytest.approx(figure, abs=1e-3)
    series = {"file": path, **keys, **({"fill": "zero"} if missing else {})}
    if np.isnan(profile["total"]):
        case = load_case({"prices": {"buy": series}, "consumers": {"home": {"demand": 1}}})
        found = 1000 * case.profiles["buy_price"].sum() / (steps - missing)
    else:
        case = case_of(series)
        found = case.profiles["demand"].sum() * minutes / 60
    assert (case.horizon.steps, found) == (steps, pytest.approx(figure, abs=1e-3))
    return profile


@pytest.mark.parametrize(
    ("name", "keys", "steps", "minutes", "figure", "start"),
    [
        ("running-total", {"running_total": True}, 48, 60, 24, "2025-01-14T00:00"),
        ("end-stamps-opening-row", {"column": "Verbrauch"}, 24, 60, 12, "2025-01-13T23:00"),
        ("two-clocks-silent", {}, 4, 60, 10, "2025-01-14T09:00"),
        ("dated-total-whole-days", {}, 23, 60, 11.5, "2025-01-14T01:00"),
        ("local-clock-as-utc", {"timezone": BRUSSELS}, 4, 60, 12, "2025-07-14T22:00"),
        ("dotted-clock", {}, 4, 60, 12, "2025-01-14T00:00"),
        ("excel-serial", {}, 4, 360, 12, "2025-01-14T00:00"),
        ("hour-range", {}, 4, 60, 25.5, "2025-01-14T00:00"),
        ("three-times", {"column": "Volum"}, 72, 60, 108, "2026-03-31T22:00"),
        ("step-change", {}, 192, 15, 80, "2025-09-29T22:00"),
        ("code-taken-for-date", {"where": {"Code": "1.8.0"}}, 4, 60, 12, "2025-01-14T00:00"),
        ("long-table", OFFTAKE, 4, 60, 12, "2025-01-14T00:00"),
        ("repeated-names", {"column": 4}, 8, 15, 2, "2025-01-14T00:00"),
        ("side-by-side", {"column": 3}, 4, 60, 12, "2025-01-14T00:00"),
        ("tariff-registers", {"column": ["low", "normal"]}, 4, 60, 12, "2025-01-14T04:00"),
        ("unit-in-words", {}, 4, 15, 12, "2025-01-14T00:00"),
        ("id-as-value", {}, 4, 60, 12, "2025-01-14T00:00"),
        ("nem12", {}, 96, 30, 24, "2025-01-13T14:00"),
    ],
)
def test_imitations(name, keys, steps, minutes, figure, start):
    profile = check(FOLDER / f"{name}.csv", keys, steps, minutes, figure)
    assert profile["time"].values[0] == np.datetime64(start)


@pytest.mark.parametrize(
    ("name", "reply"),
    [
        ("running-total", "running_total = true"),
        ("code-taken-for-date", 'where = { Code = "1.8.0" }'),
        ("long-table", 'where = { Register = "Offtake" }'),
        ("repeated-names", "column = 4"),
        ("tariff-registers", r'column = \["low.*", "normal.*"\]'),
    ],
)
def test_the_right_reply_is_offered(name, reply):
    with pytest.raises(InputError, match=reply):
        read_profile(FOLDER / f"{name}.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "keys", "steps", "minutes", "figure", "missing"),
    [
        ("fluvius_en_15min", {**OFFTAKE, "timezone": BRUSSELS}, 1156, 15, 246.103, 0),
        ("enedis_linky_30min", {"stamps": "end"}, 8736, 30, 4710.114, 0),
        ("spain_cups_hourly", {}, 720, 60, 472.931, 0),
        ("pge_greenbutton_hourly", {"timezone": "America/Los_Angeles"}, 5784, 60, 2060.82, 1),
        (
            "ausgrid_wide",
            {"where": {"Consumption Category": "GC"}, "unit": "kWh", "date_order": "dmy"},
            *(144, 30, 50.714, 0),
        ),
        ("london_lcl_long", {}, 5808, 30, 1576.702, 1),
        ("pvgis_hourly", {"column": "P"}, 4344, 60, 841.657, 0),
        ("entsoe_dayahead_de", {}, 5255, 60, 70.851, 48),
        (
            "smard_spring",
            {"column": "Deutschland/Luxemburg", "timezone": BRUSSELS},
            *(671, 60, 95.112, 0),
        ),
    ],
)
def test_real_downloads(measured_cases, name, keys, steps, minutes, figure, missing):
    path = measured_cases.parent / f"data/meter-files/{name}.csv"
    check(path, keys, steps, minutes, figure, missing)


def test_a_month_of_a_real_download_with_three_times(measured_cases):
    profile = read_profile(measured_cases.parent / "data/meter-files/elhub_april.csv")
    assert (profile["steps"], profile.attrs["first"]) == (744, "2026-04-01 00:00")
    assert profile["profile"][:720].sum() == pytest.approx(1381.827)
