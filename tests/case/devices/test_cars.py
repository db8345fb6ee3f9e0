"""Charging sessions, from a user's file to a car."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError, load_case, respond
from linotariff.household.stores import store_of
from linotariff.presentation.views.case import summarise_case
from linotariff.presentation.views.parts.data_frames import data_frames
from tests.places import SHARED

HEADER = "consumer,plug_in,plug_out,energy (kWh)\n"
EVENING = "a,2024-01-13 17:00,2024-01-14 07:30,20\n"


def case_with(car, demand=(0.0,) * 24, **overrides):
    home = {"demand": demand, "car": {"max_power": 2} | car}
    return load_case({"prices": {"buy": 0.1}, "consumers": {"a": home}}, overrides)


def days(start="2024-01-13", count=2, zone="UTC"):
    return pd.Series(0.0, pd.date_range(start, periods=24 * count, freq="h", tz=zone))


def rows(car):
    return np.column_stack(car[:3])


@pytest.fixture
def from_file(tmp_path):
    def load(text, car=None, demand=None, encoding="utf-8", **overrides):
        (tmp_path / "cars.csv").write_text(text, encoding)
        keys = {"file": str(tmp_path / "cars.csv")} | (car or {})
        return case_with(keys, days() if demand is None else demand, **overrides)

    return load


@pytest.mark.parametrize(
    ("sessions", "laid", "said"),
    [
        ([[5, 7, 4], [1.5, 5, 3]], [[1.5, 5, 3], [5, 7, 4]], None),
        ([[1, 2, 5]], [[1, 3.5, 5]], "stay until they are charged (1 session, number 1)"),
        ([[1, 6, 2], [2, 3, 1]], [[1, 6, 3]], "overlap"),
        ([[1, 3, 4], [2, 4, 4]], [[1, 5, 8]], "overlap"),
        ([[1, 6, 2], [1, 6, 2]], [[1, 6, 2]], "repeats of a row were left out (1 session, 2 kWh"),
        ([[-3, 1, 4], [22, 30, 8]], [[0, 1, 1], [22, 24, 2]], "(2 sessions, 9 kWh"),
        ([[1, 2, 1], [24, 30, 7]], [[1, 2, 1]], "horizon were left out (1 session, 7 kWh"),
        ([[1, 3.2, 2], [3.6, 6, 2]], [[1, 3, 2], [3.6, 6, 2]], "gave it up"),
        ([[1, 3.2, 4.2], [3.6, 6, 2]], [[1, 3.2, 4.2], [4, 6, 2]], "gave it up"),
        ([[1, 3.2, 4.2], [3.6, 6, 4.5]], [[1, 6, 8.7]], "they were joined"),
    ],
)
def test_the_rules(sessions, laid, said):
    case = case_with({"sessions": sessions})
    np.testing.assert_allclose(rows(case.cars["a"]), laid)
    assert [said in warning for warning in case.warnings] == [True] * (said is not None)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 50), st.integers(1, 60)),
        min_size=1,
        max_size=8,
        unique=True,
    ),
    st.sampled_from([0.25, 1, 3]),
)
def test_any_sessions_keep_their_energy_and_fit_the_model(tenths, step):
    sessions = [[start / 10, (start + stay) / 10, kwh / 10] for start, stay, kwh in tenths]
    case = case_with({"sessions": sessions}, [0.0] * int(48 / step), time={"step_hours": step})
    car, store = case.cars["a"], store_of(case.cars["a"], case.horizon)
    assert store.outflow.sum() == pytest.approx(sum(kwh for *_, kwh in sessions))
    assert store.max_power.sum() * step == pytest.approx(2 * (car.plug_out - car.plug_in).sum())
    assert (car.energy <= 2 * (car.plug_out - car.plug_in)).all()


@pytest.mark.parametrize(
    ("text", "car"),
    [
        (HEADER + EVENING, {}),
        ("Consumer;Plug in;Plug out;Energy [Wh]\na;13.01.2024 17:00;14.01.2024 07:30;20000,0", {}),
        (HEADER + "a,2024-01-13T18:00+01:00,2024-01-14T09:30+02:00,20", {}),
        (HEADER + "a,1/13/2024 12:00 PM,1/14/2024 2:30 AM,20", {"timezone": "America/New_York"}),
        (HEADER + "a,17,31.5,20", {}),
        (
            "id,from,to,kWh\nx,17,31.5,20\ny,1,2,3",
            {"plug_in": "from", "plug_out": "to", "energy": "kWh", "where": {"id": "x"}},
        ),
    ],
)
def test_a_session_as_users_write_it(from_file, text, car):
    case = from_file(text, car, encoding="utf-16")
    assert rows(case.cars["a"]).tolist() == [[17, 31.5, 20]]
    assert case.warnings == ()


def test_a_workbook(tmp_path):
    times = pd.to_datetime(["2024-01-13 00:00", "2024-01-14 07:30"])
    table = {"consumer": "a", "plug_in": times[:1], "plug_out": times[1:], "energy": 20.5}
    pd.DataFrame(table).to_excel(tmp_path / "cars.xlsx", index=False)
    case = case_with({"file": str(tmp_path / "cars.xlsx")}, days())
    assert rows(case.cars["a"]).tolist() == [[0, 31.5, 20.5]]


def test_a_session_without_an_end_charges_at_once(from_file):
    case = from_file(HEADER + "a,2024-01-13 02:00,NA,3\n" + EVENING)
    assert rows(case.cars["a"])[0].tolist() == [2, 3.5, 3]
    assert "without a plug-out" in case.warnings[0] and "line 2" in case.warnings[0]


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("day", "times", "hours", "warned"),
    [
        ("2024-03-31", ("01:00", "04:00"), [1, 3], False),
        ("2024-03-31", ("02:30", "04:00"), [2, 3], True),
        ("2024-10-27", ("01:00", "04:00"), [1, 5], False),
        ("2024-10-27", ("02:45", "02:15"), [2.75, 3.25], True),
    ],
)
def test_clock_changes(from_file, tmp_path, named, day, times, hours, warned):
    demand = days(day, zone="Europe/Oslo")
    if not named:
        demand.rename("kW").rename_axis("time").to_csv(tmp_path / "demand.csv")
        demand = {"file": str(tmp_path / "demand.csv")}
    case = from_file(f"{HEADER}a,{day} {times[0]},{day} {times[1]},1", demand=demand)
    assert rows(case.cars["a"]).tolist() == [[*hours, 1]]
    assert ("skipped or repeated" in case.warnings[0]) == warned


@pytest.mark.parametrize(
    ("demand", "join", "start"),
    [
        (days("2013-01-12", 3), "calendar", 41),
        (days("2013-06-01"), "position", 17),
        ([0.0] * 48, "position", 17),
    ],
)
def test_sessions_of_another_year_move_only_when_asked(from_file, demand, join, start):
    with pytest.raises(InputError, match=r"time\.join"):
        from_file(HEADER + EVENING, demand=demand)
    case = from_file(HEADER + EVENING, demand=demand, time={"join": join})
    assert rows(case.cars["a"]).tolist() == [[start, start + 14.5, 20]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + EVENING + "a,2024-01-14 12:00,2024-01-14 11:00,1", "line 3 ends before"),
        (HEADER + EVENING + "a,2024-01-14 12:00,2024-01-14 13:00,", "line 3 has no energy"),
        (HEADER + EVENING + "a,2024-01-14 12:00,2024-01-14 13:00,-1", "line 3 has a negative"),
        (HEADER + EVENING + "a,2024-01-14 12:00,2024-01-14 13:00,9000", "line 3 needs 9000 kWh"),
        (HEADER + "a,,2024-01-14 13:00,1\n" + EVENING, "line 2.*plug-in is missing"),
        (HEADER + EVENING + "a,2024-01-14 12:00,soon,1", "line 3: 'soon'"),
        (HEADER + "a,2024-01-13,2024-01-14,1", "no time of day"),
        (HEADER + "a,45304.7,45305.3,1", "Write dates like"),
        (HEADER.replace("kWh", "kW") + EVENING, "not a unit of energy"),
        (HEADER.replace("plug_in", "start") + EVENING, 'Set plug_in = "..."'),
    ],
)
def test_bad_rows_are_refused_by_line(from_file, text, message):
    with pytest.raises(InputError, match=f"cars.csv.*{message}"):
        from_file(text)


def test_names_that_match_nobody_are_told(from_file):
    case = from_file(HEADER + EVENING.replace("a,", "A,"))
    assert not case.cars
    assert "skipped: 'A' (1 session, 20 kWh, line 2); no consumer has" in case.warnings[0]
    case = from_file(HEADER + EVENING + ",2024-01-13 01:00,2024-01-13 02:00,1.5")
    assert "skipped: '' (1 session, 1.5 kWh, line 3)" in case.warnings[0]


@pytest.mark.parametrize(("name", "encoding"), [("Zoe\u0308", "utf-8"), ("Zo\xeb", "cp1252")])
def test_accents_match_however_they_are_saved(from_file, name, encoding):
    demand = pd.DataFrame({"Zo\xeb": days(), "b": days()})
    case = from_file(HEADER + name + EVENING[1:], demand=demand, encoding=encoding)
    assert list(case.cars) == ["Zo\xeb"]


def test_synthetic_households_shift_their_sessions_with_their_demand():
    demand = np.zeros(24)
    demand[22:] = 1
    case = case_with(
        {"sessions": [[22, 24, 4]]}, demand, **{"consumers.a.synthetic": {"number": 12}}
    )
    for name, own in zip(case.consumers, case.profiles["demand"].values, strict=True):
        assert (store_of(case.cars[name], case.horizon).max_power == 2 * (own > 0)).all()
        assert case.cars[name].energy.sum() == pytest.approx(4)


def test_a_result_takes_overrides_without_its_files(from_file, tmp_path):
    prices = np.r_[np.full(30, 0.2), np.full(18, 0.1)]
    case = from_file(HEADER + EVENING, **{"prices.buy": prices})
    assert summarise_case(case)["consumers"]["a"]["annual_car_energy"] == 20 * 365 / 2
    respond(case).to_netcdf(tmp_path / "result.nc")
    (tmp_path / "cars.csv").unlink()
    result = respond(load_case(tmp_path / "result.nc", {"consumers.a.car.max_power": 4}))
    # The cheap steps allow 4 kWh, and 2 in the half hour before the car leaves.
    np.testing.assert_allclose(result["withdrawal"][0, 30:33], [4, 2, 0], atol=1e-6)
    assert result["withdrawal"].sum() == pytest.approx(20)
    assert str(tmp_path) not in str(result.attrs)
    assert not any("source" in name for name in data_frames(result))


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the measured sessions")
def test_published_sessions_keep_their_energy():
    path = SHARED / "data" / "meter-files" / "norway_charging_sessions.csv"
    totals = pd.read_csv(path, sep=";", decimal=",").groupby("User_ID")["El_kWh"].sum()
    index = pd.date_range("2018-12-20", "2020-02-05", freq="h", tz="Europe/Oslo")
    columns = {"plug_in": "Start_plugin", "plug_out": "End_plugout", "energy": "El_kWh"}
    car = {"file": str(path), "consumer": "User_ID", "max_power": 7.4} | columns
    case = case_with(car, pd.DataFrame(0.0, index, totals.index))
    found = {name: store_of(car, case.horizon).outflow.sum() for name, car in case.cars.items()}
    assert found == pytest.approx(totals.to_dict())
    assert len(case.warnings) == 1
