"""Green Button feeds, against sums worked from their readings and against the zone database."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from series_samples import case_of, clock, demand, values

from linotariff import InputError, load_case, read_profile
from linotariff.series.files.green_button.feed import CLOCK, FeedEntry, Resource
from linotariff.series.files.green_button.local_time import local_offsets
from linotariff.series.questions import AmbiguousFileError

START = 1730606400
"""2024-11-03 04:00 UTC: midnight in New York, on the day that its clocks went back."""


def tags(**fields):
    return "".join(f"<e:{name}>{text}</e:{name}>" for name, text in fields.items() if text != "")


def entry(kind, address, content="", related=(), title=""):
    links = [("self", address), *(("related", one) for one in related)]
    links = "".join(f'<link rel="{rel}" href="/espi/1_1/resource/{to}"/>' for rel, to in links)
    content = f"<content><e:{kind}>{content}</e:{kind}></content>"
    return f"<entry>{links}<title>{title}</title>{content}</entry>"


def point(number=1, title="Home", service=0):
    content = tags(ServiceCategory=tags(kind=service))
    return entry("UsagePoint", f"UsagePoint/{number}", content, title=title)


def metered(numbers, name=1, meter=1, seconds=3600, start=START, quality="", **described):
    readings = "\n".join(
        tags(
            IntervalReading=tags(
                cost=999,
                ReadingQuality=tags(quality=quality),
                timePeriod=tags(duration=seconds, start=start + at * seconds),
                value=number,
            )
        )
        for at, number in enumerate(numbers)
    )
    address, kind = f"UsagePoint/{meter}/MeterReading/{name}", f"ReadingType/{meter}{name}"
    return [
        entry("MeterReading", address, related=[kind]),
        entry("ReadingType", kind, tags(**{"uom": 72, "flowDirection": 1, **described})),
        entry("IntervalBlock", f"{address}/IntervalBlock/1", readings),
    ]


NEW_YORK = entry(
    "LocalTimeParameters",
    "LocalTimeParameters/1",
    tags(dstEndRule="B40E2000", dstOffset=3600, dstStartRule="360E2000", tzOffset=-18000),
)


@pytest.fixture
def feed(tmp_path):
    def write(*entries, before=""):
        spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
        lines = [f'<?xml version="1.0"?>{before}<feed {spaces}>', *entries, "</feed>"]
        (path := tmp_path / "usage.xml").write_text("\n".join(lines))
        return path

    return write


def test_multiplier_clock_and_the_printed_case(feed):
    path = feed(point(), NEW_YORK, *metered([1e6, 2e6, 3e6, 6e6], powerOfTenMultiplier=-3))
    profile = read_profile(path)
    assert (profile["total"], profile.attrs["warnings"]) == (12, "")
    assert profile["profile"]["time"][0] == np.datetime64("2024-11-03T04:00")
    case = load_case({"prices": {"buy": 1}, **tomllib.loads(profile.attrs["toml"])})
    assert (demand(case), clock(case)) == ([1, 2, 3, 6], ["00:00", "01:00", "01:00", "02:00"])


@pytest.mark.parametrize(
    ("zone", "offset", "start", "end"),
    [
        ("America/Los_Angeles", -8, "360E2000", "B40E2000"),
        ("America/New_York", -5, "328E2000", "B21E2000"),
        ("Europe/Brussels", 1, "3E0E2000", "AE0E3000"),
        ("Australia/Sydney", 10, "A40E2000", "440E3000"),
        ("America/Phoenix", -7, "FFFFFFFF", "FFFFFFFF"),
    ],
)
def test_rules_give_the_offsets_of_the_zone(zone, offset, start, end):
    fields = {"tzoffset": str(3600 * offset), "dstoffset": "3600"}
    rules = Resource(CLOCK, 1, 1, FeedEntry(), fields | {"dststartrule": start, "dstendrule": end})
    utc = pd.date_range("2018-01-01", "2025-01-01", freq="h", unit="s")
    local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    assert np.array_equal(local_offsets(rules, utc.asi8, Path()), local.asi8 - utc.asi8)


def test_a_feed_without_a_clock_says_so(feed):
    path = feed(point(), *metered([1, 2]))
    assert "no usable local clock" in read_profile(path).attrs["warnings"]
    assert read_profile(path, timezone="America/Chicago").attrs["first"] == "2024-11-02 23:00"


def test_one_question_offers_each_meter_and_direction_in_any_order(feed):
    entries = [
        *(point(), *metered([1, 2]), *metered([3, 4], 2, flowDirection=19)),
        *(point(2, "Shed"), *metered([5, 6], meter=2, powerOfTenMultiplier=1)),
        *(point(3, "Gas", service=1), *metered([7, 8], meter=3, uom=169)),
    ]
    for order in (entries, entries[::-1]):
        path = feed(*order)
        with pytest.raises(AmbiguousFileError) as error:
            read_profile(path)
        (question,) = error.value.questions
        assert {
            tuple(keys["where"].values()): values(read_profile(path, **keys))
            for keys, _ in question.replies
        } == {
            ("Home", "delivered"): [1, 2],
            ("Home", "received"): [3, 4],
            ("Shed", "delivered"): [50, 60],
        }
    case = case_of({"file": path, "split": "meter", "where": {"channel": "delivered"}})
    assert sorted(demand(case)) == pytest.approx([0.001, 0.002, 0.05, 0.06])


def test_daily_totals_and_demand_beside_the_intervals_are_left_out(feed):
    others = [*metered([3], 2, seconds=86400), *metered([9, 9], 3, uom=38)]
    profile = read_profile(feed(point(), *metered([1, 2], quality=8), *others))
    assert values(profile) == [1, 2]
    assert all(text in profile.attrs["warnings"] for text in ("demand in W", "2 estimated"))


def test_register_readings_give_their_rise(feed):
    profile = read_profile(feed(point(), *metered([100, 103, 107, 112], accumulationBehaviour=1)))
    assert (values(profile), profile.attrs["first"]) == ([3, 4, 5], "2024-11-03 05:00")


def test_an_unstated_unit_is_asked_even_for_hours(feed):
    path = feed(point(), *metered([1000, 2000], uom=""))
    with pytest.raises(AmbiguousFileError, match="states no unit"):
        read_profile(path)
    assert read_profile(path, unit="Wh")["total"] == 3


@pytest.mark.parametrize("entity", ['"1"', 'SYSTEM "number.txt"'])
def test_entities_are_not_expanded(feed, tmp_path, entity):
    (tmp_path / "number.txt").write_text("1")
    path = feed(*metered(["&a;", 2]), before=f"<!DOCTYPE feed [<!ENTITY a {entity}>]>")
    with pytest.raises(InputError, match="document type"):
        read_profile(path)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([point()], "no interval readings"),
        ([point(service=1), *metered([1, 2])], "only of: gas"),
        (metered([1, "many"]), "line 5: the value 'many' is not a number"),
        (metered([1, 2], start=START * 1000), "line 4: .* no start and duration in seconds"),
        (metered([1, 2], powerOfTenMultiplier=999), "multiplier"),
        (metered([5, 6, 1], accumulationBehaviour=1), "line 6: .* do not rise"),
        ([*metered([1, 2]), "<entry>"], "damaged or cut short"),
    ],
)
def test_refusals(feed, entries, message):
    with pytest.raises(InputError, match=message):
        read_profile(feed(*entries))
