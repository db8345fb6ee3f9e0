"""Clock changes and changes of step, in files whose energy is known."""

import numpy as np
import pandas as pd
import pytest
from series_samples import BRUSSELS, case_of

from linotariff import InputError, load_case, read_profile


@pytest.fixture
def written(tmp_path):
    def write(*lines, name="data.csv"):
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / name

    return write


def energies(path, **keys):
    """kWh in each step, which `profile` and a case must agree on."""
    case = case_of({"file": path, **keys})
    found = case.profiles["demand"].values.ravel() * case.horizon.step_hours
    assert read_profile(path, **keys)["total"] == pytest.approx(found.sum())
    return found.round(9).tolist()


@pytest.mark.parametrize("empty", [2, 23])
@pytest.mark.parametrize("layout", ["rows", "columns"])
def test_a_short_day_padded_with_an_empty_hour(written, layout, empty):
    cells = [str(kwh) for kwh in range(101, 124)][::-1]
    cells.insert(empty, "")
    if layout == "rows":
        rows = [f"2025-03-30;{hour + 1};{cell}" for hour, cell in enumerate(cells)]
        path = written("Date;Hour;kWh", *rows, *(f"2025-03-31;{n};1" for n in range(1, 25)))
    else:
        names = ";".join(f"H{hour}" for hour in range(1, 25))
        path = written(f"Date;{names}", "2025-03-30;" + ";".join(cells), "2025-03-31" + ";1" * 24)
    assert energies(path, timezone=BRUSSELS) == [*range(123, 100, -1)] + [1] * 24


@pytest.mark.parametrize("keys", [{}, {"timezone": BRUSSELS}])
def test_zones_marked_only_on_the_repeated_hour(written, keys):
    rows = ["01:00;5", "02:00 CET;3", "02:00 CEST;7", "03:00;1"]
    path = written("Time;kWh", *(f"26.10.2025 {row}" for row in rows))
    assert energies(path, **keys) == [5, 7, 3, 1]


def test_hours_written_as_a_range(written):
    rows = [f"14.01.2025;{hour:02} - {(hour + 1) % 24:02};{hour % 5}" for hour in range(24)]
    assert energies(written("Dato;Timer;kWh", *rows)) == [hour % 5 for hour in range(24)]


@pytest.mark.parametrize(("first", "hours"), [("2025-03-29", 23), ("2025-10-25", 25)])
def test_daily_totals_across_a_clock_change(written, first, hours):
    days = pd.date_range(first, periods=3).strftime("%F")
    path = written("Day,kWh", *map("{},{}".format, days, [48, hours, 12]))
    assert energies(path, timezone=BRUSSELS) == [2] * 24 + [1] * hours + [0.5] * 24


def test_a_unit_inside_a_longer_header(written):
    path = written("Fra;KWH 60 Forbruk", "14.01.2025 00:00;1,5", "14.01.2025 00:15;0,5")
    assert energies(path) == [1.5, 0.5]


def test_longer_rows_share_their_energy_when_the_step_changes(written):
    hours = pd.date_range("2025-01-13", periods=24, freq="h")
    quarters = pd.date_range("2025-01-14", periods=96, freq="15min")
    path = written("Time,kWh", *(f"{at},2" for at in hours), *(f"{at},1" for at in quarters))
    assert energies(path) == [0.5] * 96 + [1] * 96


def test_one_long_row_of_energy_is_refused(written):
    rows = ["00:00,01:00,1", "01:00,03:00,2", "03:00,04:00,1", "04:00,05:00,1", "05:00,06:00,1"]
    path = written("Date,From,To,kWh", *(f"2025-01-14,{row}" for row in rows))
    with pytest.raises(InputError, match=r"line 3.*lasts 120 minutes"):
        read_profile(path)


def test_an_unknown_zone_beside_a_known_one_is_warned_of(written):
    hours = pd.date_range("2025-07-14", periods=4, freq="h")
    local = written("Time,kW", *(f"{at},1" for at in hours))
    zoned = written("Time,price", *(f"{at:%FT%R}Z,0.2" for at in hours), name="prices.csv")
    case = load_case(
        {"prices": {"buy": {"file": zoned}}, "consumers": {"home": {"demand": {"file": local}}}}
    )
    assert np.all(case.profiles["demand"] == 1)
    assert any("data.csv" in text and "timezone" in text for text in case.warnings)
