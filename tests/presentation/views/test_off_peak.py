"""The view of an off-peak design."""

import pytest
import xarray as xr

from linotariff import design_off_peak, load_case, sweep
from linotariff.presentation.views import view_of


@pytest.mark.slow
def test_the_headline_gives_the_replayed_cost_where_there_is_one():
    case = load_case("off-peak-day", {"design.max_evaluations": 5})
    result = design_off_peak(case, time_limit=0.3, jobs=1)
    result["system_cost"] = xr.full_like(result["system_cost"], 8493)
    replayed = result.assign(
        replay_system_cost=xr.full_like(result["system_cost"], 11789),
        replay_curtailment=result["curtailment"],
    )
    for shown, cost in ((result, "8,493"), (replayed, "11,789")):
        assert {cost in sentence for sentence in view_of(shown).headline()} == {True}


def test_every_part_leads_with_the_replay():
    """As the first release stored it: with the replay's total, but not its parts."""
    result = design_off_peak(load_case("off-peak-day", {"design.max_evaluations": 5}), jobs=1)
    result["replay_system_cost"] = result["system_cost"].copy(
        data=[float("nan"), 9770, 11789, 9770]
    )
    result["replay_curtailment"] = result["curtailment"]
    view = view_of(result)
    assert view.summary["ranking"] == ["flat", "shared", "per_scenario"]
    first_table = view.page().sections[0][0]
    assert [row[2] for row in first_table.rows] == ["9,770.00", "11,789.00", "9,770.00"]
    (axes,) = view.drawings(None)["costs"](result).axes
    assert [bar.get_width() for bar in axes.patches] == [11789 - 9770, 0]


@pytest.mark.slow
def test_a_sweep_shows_the_replay():
    pytest.importorskip("tsam")
    series = {"consumers.fixed.demand": [2] * 24 + [3] * 24 + [9] * 24, "prices.buy": 0.1}
    case = load_case("off-peak-day", series | {"prices.sell": 0, "design.max_evaluations": 5})
    result = sweep(case, "off-peak", {"off_peak.representative_days": [1, 3]}, jobs=1)
    view, replay = view_of(result), result["replay_system_cost"].dropna("variant")
    assert replay[0].min() > 1.1 * result["system_cost"][0].max()
    shown = [outcome["system_cost"] for _, outcome in view.outcomes()]
    assert shown == replay.values.ravel().tolist()
    assert f"{replay.min().item():,.1f}" in list(view.headline())[1]
    lines = view.figures()["sweep"].axes[0].lines
    assert [line.get_ydata().tolist() for line in lines] == replay.values.T.tolist()
