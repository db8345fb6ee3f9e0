"""Pass costs down the voltage levels, to the consumers who use each."""

import numpy as np

from linotariff.horizon import Floats


def cascade(costs: Floats, own: Floats, downward: Floats, populated: np.ndarray) -> Floats:
    """The cost that each level's consumers bear. Levels run from the highest voltage down.

    A level's pool is its cost plus what came from above. Its consumers keep the share
    own / (own + flow down), and the rest follows that flow. Only `populated` levels can pay.
    """
    count, own = len(costs), own * populated
    leads_to_payers = populated.copy()
    for level in reversed(range(count)):
        leads_to_payers[level] |= (leads_to_payers & (downward[level] > 0)).any()
    pools, borne = costs.astype(float), np.zeros(count)
    for level in range(count):
        down = downward[level] * leads_to_payers
        if (total := own[level] + down.sum()) > 0:
            borne[level] += pools[level] * own[level] / total
            pools += pools[level] * down / total
        else:
            # Nothing flows to say whose it is: the nearest payers at or below it, else above.
            payers = np.flatnonzero(populated)
            borne[payers[payers >= level][0] if payers[-1] >= level else payers[-1]] += pools[level]
    return borne


def rates(borne: Floats, bases: Floats) -> Floats:
    """Cost over the base that bears it; zero where there is neither."""
    return np.divide(borne, bases, out=np.zeros_like(borne), where=bases > 0)
