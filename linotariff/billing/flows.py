"""What consumers' meters record when nobody reacts to the network tariff."""

from dataclasses import replace

from linotariff.algebra.solver import check_solver
from linotariff.case import Case
from linotariff.horizon import Floats
from linotariff.household.problem import households
from linotariff.runtime.budget import Budget
from linotariff.system.device_load import as_it_is, device_load, has_devices
from linotariff.tariff import Meter, Tariff

# Values in a batch. So few stay in the processor's cache from one charge to the next.
_BATCH = 2**18


class GivenFlows:
    """Demand, less existing PV, plus devices. Only a batch of consumers is held at a time."""

    def __init__(self, case: Case) -> None:
        self.runs_devices = has_devices(case)
        self._demand, self._solver = case.profiles["demand"].values, case.settings.solver
        self._households, self._no_charges = households(case), Tariff(Meter.on(case.horizon))
        if self.runs_devices:
            check_solver(self._solver.name, self._solver.options)

    @property
    def batches(self) -> list[slice]:
        # Running a device takes far longer than a bill, so such consumers are shared out singly.
        size = 1 if self.runs_devices else max(1, _BATCH // self._demand[0].size)
        return [slice(start, start + size) for start in range(0, len(self._demand), size)]

    def net(self, batch: slice, budget: Budget) -> tuple[Floats, float]:
        """kW by consumer, scenario and step, and the most that another schedule could save."""
        budget.check()
        net, members, most = self._demand[batch], self._households[batch], 0.0
        if any(each.existing_pv or each.devices for each in members):
            net = net.copy()
        for row, household in zip(net, members, strict=True):
            if household.existing_pv:
                row -= household.existing_pv * household.pv_yield
            if household.devices:
                fixed = replace(as_it_is(household), curtails=False)
                load, regret = device_load(fixed, self._no_charges, self._solver)
                row += load
                most = max(most, regret)
        return net, most
