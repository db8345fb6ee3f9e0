"""Groups of consumers, and their means."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from linotariff.case import Case
from linotariff.horizon import Floats

GROUP = "consumer_group"
"""The dimension of results by group."""


@dataclass(frozen=True, eq=False)
class Groups:
    names: list[str]
    counts: Floats
    shares: sparse.csr_array
    """(group, consumer): each consumer's share of its group. `shares @ x` is the groups' mean x."""

    @classmethod
    def of(cls, case: Case) -> "Groups":
        """In the order of their first consumers."""
        labels = [each.group or name for name, each in case.consumers.items()]
        group, names = pd.factorize(np.array(labels, dtype=object))
        count = np.array([each.count for each in case.consumers.values()], dtype=float)
        counts = np.bincount(group, count).astype(float)
        shares = sparse.csr_array((count / counts[group], (group, np.arange(len(group)))))
        return cls(list(names), counts, shares)

    def only(self, names: list[str]) -> "Groups":
        rows = pd.Index(self.names).get_indexer(names)
        return Groups(names, self.counts[rows], self.shares[rows])

    def variables(self, means: Mapping[str, Floats]) -> dict[str, xr.Variable]:
        """For a result: the labels, the counts, and the mean of each figure by consumer."""
        return {
            GROUP: xr.Variable(GROUP, np.array(self.names, dtype=object)),
            "group_count": xr.Variable(GROUP, self.counts),
            **{f"group_{name}": xr.Variable(GROUP, self.shares @ x) for name, x in means.items()},
        }


NO_GROUPS = Groups([], np.zeros(0), sparse.csr_array((0, 0)))
GROUP_VARIABLES = {
    GROUP: ("1", "group of consumers"),
    "group_count": ("1", "number of consumers in the group"),
    "group_network_charges": ("{money}/year", "the group's mean network charges"),
    "group_network_charges_change": ("{money}/year", "that mean, minus the baseline's"),
    "group_losers": ("1", "share of the group that pays more than in the baseline"),
}
