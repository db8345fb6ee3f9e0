"""Allocation on a SimBench medium-voltage grid with its low-voltage grids. Needs `simbench`."""

import sys
from typing import Any

import simbench
from measure import header, peak_gigabytes, row, timed

from linotariff import allocate, load_case

HOURS = 8760


def simbench_case(code: str) -> dict[str, Any]:
    net = simbench.get_simbench_net(code)

    def kilowatts(profiles: Any, column: str, peak_mw: float) -> Any:
        return 1e3 * peak_mw * profiles[column].to_numpy()[: 4 * HOURS].reshape(-1, 4).mean(axis=1)

    loads, plants = net.profiles["load"], net.profiles["renewables"]
    del net["profiles"]
    return {
        "network": {
            "pandapower": net,
            "line_cost": 3000,
            "transformer_cost": 2,
            "reinforcement_share": 0.3,
        },
        "consumers": {
            load.name: {
                "bus": load.bus,
                "demand": kilowatts(loads, f"{load.profile}_pload", load.p_mw),
            }
            for load in net.load.itertuples()
        },
        "generators": {
            plant.name: {
                "bus": plant.bus,
                "output": kilowatts(plants, plant.profile, plant.p_mw).clip(0),
            }
            for plant in net.sgen.itertuples()
        },
        # At the default, little of this grid is congested, which would make light work.
        "allocation": {"threshold": 0.3},
    }


if __name__ == "__main__":
    header("Grid", "Buses", "Users", "Congested", "Load, s", "Allocate, s", "GB")
    for code in sys.argv[2:] or ["1-MVLV-rural-all-0-sw"]:
        document = simbench_case(code)
        case, loading = timed(lambda document=document: load_case(document))
        del document
        result, seconds = timed(lambda case=case: allocate(case))
        sizes = (result.sizes[dim] for dim in ("user", "congested_element"))
        row(code, len(case.settings.network.buses), *sizes, loading, seconds, peak_gigabytes())
