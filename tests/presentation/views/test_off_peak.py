"""The view of an off-peak design."""

import xarray as xr

from linotariff import design_off_peak, load_case
from linotariff.presentation.views import view_of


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
