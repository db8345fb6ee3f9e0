"""What is too large or too deep is refused before any work, with the limit named."""

import itertools

import pytest

from linotariff import InputError, frontier, load_case, respond, sweep
from linotariff.case.settings.overrides import parse_override, parse_values
from linotariff.presentation.views import view_of
from linotariff.runtime import memory

DEEP = "limit is 32 levels"


@pytest.mark.parametrize("depth", [40, 100_000])
def test_deep_nesting(tmp_path, depth):
    lists, key = "[" * depth + "]" * depth, ".".join("a" * depth)
    for text in (f"a = {lists}", f"{key} = 1", f"[{key}]", f"a = {'{a=' * depth}1{'}' * depth}"):
        (tmp_path / "deep.toml").write_text(text)
        with pytest.raises(InputError, match=rf"deep\.toml.*{DEEP}"):
            load_case(tmp_path / "deep.toml")
    nested = {}
    for _ in range(min(depth, 5000)):
        nested = {"a": nested}
    result = respond("two-days")
    for attempt in (
        lambda: parse_override(f"grid.cost={lists}"),
        lambda: parse_values(f"grid.cost={lists}"),
        lambda: load_case(nested),
        lambda: load_case("two-days", {key: 1}),
        lambda: load_case("two-days", {"grid": nested}),
        lambda: sweep("two-days", "respond", {"grid": [nested]}),
        lambda: load_case(result.assign_attrs(settings=lists)),
        lambda: view_of(result.assign_attrs(warnings=lists)),
    ):
        with pytest.raises(InputError, match=DEEP):
            attempt()


def test_too_many_runs_or_points():
    keys = ("grid.cost", "pv.cost", "battery.cost")
    with pytest.raises(InputError, match="64,000,000 runs, and the limit is 100,000"):
        sweep("two-days", "design", dict.fromkeys(keys, range(400)))
    with pytest.raises(InputError, match="limit is 100,000"):
        sweep("two-days", "design", {"grid.cost": itertools.count()})
    for options in ({"points": 10**8}, {"caps": range(10**8)}):
        with pytest.raises(InputError, match="100,000,000 points, and the limit is 1,000"):
            frontier("two-days", **options)


def test_memory_counts_synthetic_homes_scenarios_and_short_steps(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 1e9)
    changes = {
        "consumers.passive.synthetic.number": 100_000,
        "time.step_hours": 0.25,
        "scenarios": {"a": 0.5, "b": 0.5},
    }
    with pytest.raises(InputError, match=r"35,040 steps in each of 2 .* limit here is 1\.0 GB"):
        load_case("year", changes)


def test_a_case_may_fit_where_its_schedules_do_not(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 1e5)
    case = load_case("two-days", {"consumers.passive.synthetic.number": 100})
    with pytest.raises(InputError, match="the study needs"):
        respond(case)


@pytest.mark.parametrize("file", ["jobs/memory.max", "memory/jobs/memory.limit_in_bytes"])
def test_a_containers_limit_counts(tmp_path, file):
    for name, text in {
        "proc/self/cgroup": "0::/jobs/mine",
        "sys/fs/cgroup/jobs/mine/memory.max": "max",
        f"sys/fs/cgroup/{file}": "5000000",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory.memory_limit(tmp_path) == 5e6
