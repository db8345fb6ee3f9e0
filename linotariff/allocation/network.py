"""A network's shape, and its DC power flows."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from linotariff.case.settings import Element, NetworkTable
from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.wording import listing, suggestion


class Network:
    """Arrays are by element, and flows are positive from an element's first bus to its second."""

    def __init__(self, table: NetworkTable, users: Mapping[str, str]) -> None:
        """`users` gives each user's bus, by the key that names it."""
        self.levels, self.buses = list(table.levels), list(table.buses)
        self._numbers = {name: number for number, name in enumerate(self.buses)}
        for name, level in table.buses.items():
            if level not in self.levels:
                raise InputError(
                    f"network.buses: the level {level!r} of bus {name!r} is not in network.levels. "
                    f"{suggestion(level, self.levels)}"
                )
        self.bus_level = np.array([self.levels.index(level) for level in table.buses.values()])
        elements = {name: each for name, each in table.elements.items() if each.in_service}
        self.names = list(elements)
        self.ends = np.array(
            [
                [self._bus(end, f"network.elements.{name}") for end in (each.from_, each.to)]
                for name, each in elements.items()
            ],
            dtype=int,
        ).reshape(-1, 2)
        self.rating, self.annual_cost, self.reinforcement_annuity = (
            np.array([getattr(each, key) for each in elements.values()])
            for key in ("rating", "annual_cost", "reinforcement_annuity")
        )
        self.level = self.bus_level[self.ends].max(axis=1)
        """A transformer belongs to its lower level."""
        self.user_bus = np.array([self._bus(bus, key) for key, bus in users.items()], dtype=int)
        self.slack = [
            self._bus(bus, "network.slack")
            for bus in ([table.slack] if isinstance(table.slack, str) else table.slack)
        ]
        joined = np.array(
            [[self._bus(bus, "network.joined") for bus in pair] for pair in table.joined], dtype=int
        ).reshape(-1, 2)
        self._factorise(list(elements.values()), joined, list(users))

    def flows(self, net: Floats) -> Floats:
        """By element and step, from each user's net withdrawal."""
        return self._per_angle @ self._solve(-(self._users @ net))

    def marginal(self, rates: Floats) -> Floats:
        """By user and column: the change in `rates` times flows, for each kW more it withdraws.

        With one element's rate at one, this is that element's row of the PTDF matrix.
        """
        return -(self._users.T @ self._solve(self._per_angle.T @ rates))

    def _solve(self, injections: Floats) -> Floats:
        return injections if self._factors is None else self._factors.solve(np.asarray(injections))

    def _bus(self, name: str, key: str) -> int:
        if name not in self._numbers:
            raise InputError(f"{key}: there is no bus {name!r}. {suggestion(name, self.buses)}")
        return self._numbers[name]

    def _factorise(self, elements: list[Element], joined: Integers, user_keys: list[str]) -> None:
        """Joined buses are one node. Slack buses share the angle zero, and so drop out."""
        closed = np.array([not each.open for each in elements], dtype=bool)
        one = np.vstack([joined, np.column_stack([self.slack, np.roll(self.slack, 1)])])
        node, part = self._groups(one), self._groups(np.vstack([one, self.ends[closed]]))
        cut_off = part != part[self.slack[0]]
        stranded = [key for key, bus in zip(user_keys, self.user_bus, strict=True) if cut_off[bus]]
        stranded += [
            f"network.elements.{name}"
            for name in np.array(self.names, object)[closed & cut_off[self.ends[:, 0]]]
        ]
        if stranded:
            raise InputError(
                f"{listing(stranded)}: on an island (buses "
                f"{listing(np.array(self.buses, object)[cut_off])}) "
                "with no path to the slack. Connect it, or take it out of service."
            )
        unknown = np.unique(node[~cut_off & (node != node[self.slack[0]])])
        nodes = sparse.csr_array((np.ones(len(node)), (np.arange(len(node)), node)))[:, unknown]
        incidence = nodes[self.ends[:, 0]] - nodes[self.ends[:, 1]]
        susceptance = closed / np.array([each.reactance for each in elements])
        self._per_angle = sparse.csr_array(sparse.diags_array(susceptance) @ incidence)
        self._users = sparse.csr_array(nodes[self.user_bus].T)
        self._factors = (
            splu(sparse.csc_array(incidence.T @ self._per_angle)) if len(unknown) else None
        )

        # A shift that every path shares moves no power. Any other would drive a flow of no user's.
        shift = closed * np.array([each.phase_shift for each in elements])
        driven = (
            np.abs(incidence @ self._solve(incidence.T @ (susceptance * shift)) - shift) * closed
        )
        if driven.max(initial=0) > 1e-5:
            raise InputError(
                f"network.elements.{self.names[int(driven.argmax())]}: the phase shifts around its "
                "loop do not cancel, and the flow that they drive belongs to no user. Make them "
                "equal."
            )

    def _groups(self, links: Integers) -> Integers:
        size = len(self.buses)
        graph = sparse.coo_array((np.ones(len(links)), tuple(links.T)), shape=(size, size))
        return connected_components(graph, directed=False)[1]
