"""Which figures each study has."""

from collections.abc import Callable
from functools import partial

import xarray as xr
from matplotlib.figure import Figure

from linotariff.presentation.figures import adoption, load, money, network, sweeps
from linotariff.presentation.results import ResultSource, open_result
from linotariff.presentation.summary import for_study

Drawing = Callable[[xr.Dataset], Figure | None]


def figures(result: ResultSource, consumer: str | None = None) -> dict[str, Figure]:
    """Every figure that a result has the data for, by name.

    `consumer` chooses whose schedule is shown.
    """
    result = open_result(result)
    regimes: dict[str, Drawing] = {
        "tariff": money.tariff_make_up,
        "costs": money.cost_breakdown,
        "winners_and_losers": money.winners_and_losers,
        "load_duration": load.load_duration,
    }
    one_tariff = regimes | {"schedule": partial(load.schedule, consumer=consumer)}
    drawings = for_study(
        result,
        {
            "design": one_tariff | {"tariff_plane": money.tariff_plane},
            "respond": one_tariff,
            "planner": one_tariff,
            "compare": regimes,
            "frontier": {"frontier": money.frontier},
            "off-peak": {
                "off_peak_hours": load.off_peak_hours,
                "costs": money.cost_breakdown,
                "load_duration": load.load_duration,
            },
            "simulate": {"adoption": adoption.adoption, "fees": adoption.fees},
            "allocate": {
                "network": network.network,
                "payments": network.payments,
                "payment_changes": network.payment_changes,
            },
            "sweep": {"sweep": sweeps.sweep},
        },
    )
    if "system_cost" in result and result["system_cost"].isnull().all():
        return {}
    return {name: figure for name, draw in drawings.items() if (figure := draw(result)) is not None}
