"""Which of its equally cheap schedules a new battery takes."""

from collections.abc import Mapping
from time import monotonic
from typing import Any

import numpy as np

from linotariff.algebra.solver import LINOPY_LOCK, LinearForm
from linotariff.case.settings import Solver
from linotariff.horizon import Floats
from linotariff.household.problem import Household, YearlyPrices
from linotariff.household.response import Responder, Response
from linotariff.tariff import Meter


class SparingResponder(Responder):
    """For equipment that is paid for. Ties are all one to its owner, but not to the network.

    Each aim in turn narrows them: least cost, least energy through the battery, least energy held,
    least PV curtailed.
    """

    def __init__(self, owner: Household, meter: Meter) -> None:
        from linotariff.household.model import build_model

        super().__init__(owner, meter, Solver(household="linopy"))
        with LINOPY_LOCK:
            self._form = LinearForm(build_model([owner], meter))

    def respond(
        self,
        prices: YearlyPrices,
        near: Floats | None = None,
        radius: float = 0.25,
        seconds: float = np.inf,
    ) -> Response:
        from linotariff.household.model import read_plan

        form, deadline = self._form.copy(), monotonic() + seconds
        # No two steps weigh the same, so that no tie is left between them.
        rising = np.sqrt(np.linspace(1, 4, self.household.horizon.steps))
        aims: list[Mapping[str, Any]] = [
            prices.by_variable(),
            {"charge": 1, "discharge": 1},
            {"stored": rising},
        ]
        if self.household.curtails:
            aims.append({"curtailed": rising})
        for aim in aims:
            values = form.keep_optima_of(np.nan_to_num(form.by_column(aim)), deadline - monotonic())
        plan = read_plan(form.by_variable(values), 0)
        return Response(plan, self.cost(plan, prices))
