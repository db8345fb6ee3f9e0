"""NEM12 files, against sums worked from their records."""

import gzip
import tomllib

import numpy as np
import pytest
from series_samples import case_of, clock, demand, values

from linotariff import InputError, load_case, read_profile
from linotariff.series.questions import AmbiguousFileError

HEAD = "100,NEM12,202501160000,AAA,BBB"


def channel(suffix="E1", unit="kWh", minutes=30, nmi="6000000001"):
    return f"200,{nmi},E1,1,{suffix},N1,M0,{unit},{minutes},"


def day(date, value, count=48, flag="A", updated=""):
    numbers = value if isinstance(value, list) else [value] * count
    return f"300,202501{date},{','.join(map(str, numbers))},{flag},,,{updated},"


@pytest.fixture
def nem(tmp_path):
    def write(*records):
        (path := tmp_path / "meter.csv").write_text("\n".join([HEAD, *records, "900"]))
        return path

    return write


def test_days_run_on_market_time_and_the_printed_case_reads_them(nem):
    profile = read_profile(nem(channel(), day(14, list(range(48))), day(15, 0.25)))
    assert values(profile) == [*range(48), *[0.25] * 48]
    assert profile["total"] == 47 * 24 + 12
    assert profile["profile"]["time"][0] == np.datetime64("2025-01-13T14:00")
    assert "market time" in profile.attrs["warnings"]
    tables = tomllib.loads(profile.attrs["toml"])
    assert tables["consumers"]["home"]["demand"]["where"] == {
        "meter": "6000000001",
        "channel": "E1",
    }
    assert demand(load_case({"prices": {"buy": 1}, **tables}))[:3] == [0, 2, 4]


def test_a_zone_moves_the_clock_and_not_the_instants(nem):
    path, zone = nem(channel(), day(14, 1)), {"timezone": "Australia/Sydney"}
    profile = read_profile(path, **zone)
    assert (profile.attrs["first"], profile.attrs["warnings"]) == ("2025-01-14 01:00", "")
    assert clock(case_of({"file": path}, time=zone))[0] == "01:00"
    assert clock(case_of({"file": path, **zone}))[0] == "01:00"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.removeprefix(HEAD).encode(),
        lambda text: text.replace("\n", ",,,\n").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_as_it_is_saved(nem, saved):
    path = nem(channel(), day(14, 0.25), "500,O,S01,20250115000000,", day(15, 0.25))
    path.write_bytes(saved(path.read_text()))
    assert read_profile(path)["total"] == 24


def test_one_question_offers_each_channel_and_the_sum_of_circuits(nem):
    path = nem(
        *(channel(), day(14, 1), channel("E2", "WH", 15), day(14, 250, 96)),
        *(channel("B1"), day(14, 3), channel("Q1", "KVARH"), day(14, 4)),
        *(channel(nmi="6000000002"), day(14, 5)),
    )
    with pytest.raises(AmbiguousFileError, match="fed into the grid") as error:
        read_profile(path)
    (question,) = error.value.questions
    totals = [read_profile(path, **reply.keys)["total"] for reply in question.replies]
    assert totals == [72, 240, 48, 24, 144, 240]
    case = case_of({"file": path, "split": "meter", "where": {"channel": "consumption"}})
    assert demand(case) == [3] * 48 + [10] * 48


def test_meters_that_follow_one_another_are_joined_only_when_asked(nem):
    path = nem(channel(), day(14, 1), channel(nmi="6000000002"), day(15, 2))
    with pytest.raises(AmbiguousFileError, match="Which meter"):
        read_profile(path)
    assert read_profile(path, where={"meter": "6*"})["total"] == 144


def test_null_data_is_a_gap_and_substitutes_are_reported(nem):
    path = nem(channel(), day(14, 1, flag="V"), "400,1,2,A,,", "400,3,4,N,,", "400,5,48,S14,1,")
    profile = read_profile(path)
    assert np.flatnonzero(np.isnan(values(profile))).tolist() == [2, 3]
    assert "44 substituted" in profile.attrs["warnings"]


def test_the_latest_update_of_a_day_counts(nem):
    path = nem(
        channel(), day(14, 2, updated="20250120000000"), day(14, 1, updated="20250115000000")
    )
    assert read_profile(path)["total"] == 96


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([channel(), day(14, 1, 47)], "line 3: .* needs 48 values"),
        ([channel(), day(14, 1, 96)], "line 3: .* needs 48 values"),
        ([channel(), day(32, 1)], "line 3: '20250132' is not a date"),
        ([channel(), day(14, "x")], "line 3: .* not all numbers"),
        ([channel(), day(14, "inf")], "line 3.* too large"),
        ([channel(), day(14, 1), day(14, 2)], "lines 3 and 4"),
        ([channel(), day(14, 1), "400,1,49,A,,"], "line 4: intervals"),
        ([channel(minutes=0), day(14, 1)], "line 2: '0' is not an interval"),
        ([day(14, 1)], "line 2: .* must follow a 200"),
        ([channel()], "no days of data"),
        ([channel("Q1", "kvarh"), day(14, 1)], "only of kVArh"),
        ([channel(unit=""), day(14, 1)], "states no unit"),
        (["250,6000000001,11,1,11,11,M0,E,1,20250101000000,A"], "NEM13"),
    ],
)
def test_refusals(nem, records, message):
    with pytest.raises(InputError, match=message):
        read_profile(nem(*records))


@pytest.mark.parametrize(
    "keys",
    [
        *({"sheet": "a"}, {"separator": ";"}, {"header": 0}, {"rows": [2]}, {"decimal": ","}),
        *({"time": "end"}, {"end": 1}, {"time_format": "%Y"}, {"date_order": "dmy"}),
        *({"day_columns": [3, 50]}, {"stamps": "end"}, {"running_total": True}),
        *({"column": "E1"}, {"columns": "*"}),
    ],
    ids=str,
)
def test_keys_that_the_format_settles_are_refused(nem, keys):
    with pytest.raises(InputError, match=f"NEM12 file, so `{next(iter(keys))}` does not apply"):
        case_of({"file": nem(channel(), day(14, 1)), **keys})
