"""Whatever the layout, the reader returns the series that was written, or asks."""

import json
import re

import numpy as np
import pytest
from random_downloads import download

from linotariff import InputError, read_profile
from linotariff.series.questions import AmbiguousFileError


def is_right(profile, written, keys):
    """The same energy in the same steps. Only an unknown zone leaves them on the wall clock."""
    if profile["steps"] != len(written.kwh) or profile["step_minutes"] != written.minutes:
        return False
    if "first" not in profile.attrs:
        return False
    values, times = profile["profile"].values, profile["time"].values
    kwh = values * float(profile["total"]) / values.sum()
    clocks = [written.starts.tz_convert(None)]
    if "timezone" in assumed(profile) and "timezone" not in keys:
        clocks.append(written.starts.tz_localize(None))
    return np.allclose(kwh, written.kwh, atol=1e-6) and any((times == at).all() for at in clocks)


def assumed(profile):
    return json.loads(profile.attrs["assumed"]).keys()


def positions(columns, written):
    names = [name.casefold() for name in written.names]

    def position(name):
        if isinstance(name, int) or name.isdigit():
            return int(name)
        name = name.casefold()
        fits = [at for at, own in enumerate(names) if own.startswith(name)]
        return 1 + (names.index(name) if name in names else fits[0] if fits else -1)

    return [position(name) for name in (columns if isinstance(columns, list) else [columns])]


def is_true(key, value, written):
    truth = written.keys.get(key)
    if key in ("column", "time", "end"):
        return truth is not None and positions(value, written) == positions(truth, written)
    if key == "where":
        return truth is not None and list(map(str, value.values())) == list(truth.values())
    if key == "running_total":
        return value == bool(truth)
    if key == "stamps":
        return value == (truth or "start")
    return key == "time_format" or value == truth


def answer(error, written):
    """The keys that someone who knows the file adds on reading the message."""
    if not isinstance(error, AmbiguousFileError):
        named = re.findall(r"`(\w+)`|(\w+) = ", str(error))
        return {key: written.keys[key] for key in map("".join, named) if key in written.keys}
    keys = {}
    for question in error.questions:
        offers = [dict(reply.keys) for reply in question.replies]
        # No list holds every zone or code page.
        for key in ("timezone", "encoding"):
            offers += [{key: written.keys.get(key)} for offer in offers if key in offer]
        right = [o for o in offers if all(is_true(*item, written) for item in o.items())]
        keys |= right[0] if right else {}
    return keys


def converse(path, written):
    """Read from no keys on, adding only what the reader asks for or says that it assumed."""
    keys = {}
    while True:
        try:
            profile = read_profile(path, **keys)
        except InputError as error:
            more, fault = answer(error, written), f"advice leads nowhere: {error}"
        else:
            if is_right(profile, written, keys):
                return keys
            more = {key: written.keys[key] for key in assumed(profile) & written.unshown}
            fault = f"another series: {profile.attrs}"
        assert more.keys() - keys.keys(), f"{fault} with {keys} ({written.about})"
        keys |= more


def check(seed, folder):
    written, path = download(seed), folder / "download.csv"
    path.write_bytes(written.content)
    assert is_right(read_profile(path, **written.keys), written, written.keys), written.about
    converse(path, written)


# The later seeds are layouts that were once misread or led nowhere.
@pytest.mark.parametrize(
    "seed", [*range(20), 108, 160, 249, 343, 354, 361, 406, 491, 519, 704, 1561]
)
def test_the_series_or_a_question(seed, tmp_path):
    check(seed, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(20, 220, 50))
def test_the_series_or_a_question_in_many_layouts(first, tmp_path):
    for seed in range(first, first + 50):
        check(seed, tmp_path)
