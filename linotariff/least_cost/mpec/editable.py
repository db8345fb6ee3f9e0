"""The MPEC, for modellers to read, change, export and solve."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.case.loading import with_implied
from linotariff.errors import InputError, naming
from linotariff.least_cost.finishing import finished_design
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.mpec.solving import require_cooperative_ties, solve_as_mpec
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.result import audited_result
from linotariff.runtime.atomic_files import replacing
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener
from linotariff.runtime.threads import Threads
from linotariff.system.population import LEVELS
from linotariff.wording import listing

if TYPE_CHECKING:
    import linopy


class Mpec:
    """A case's least-cost design as one linopy MILP.

    Add variables and constraints to `model`, or tighten bounds, and then call `solve`.
    """

    def __init__(self, case: CaseSource) -> None:
        from linotariff.least_cost.mpec.method import MpecMethod

        self._case: Case = with_implied(load_case(case), {"design.method": "mpec"})
        require_cooperative_ties(self._case)
        with naming(self._case.origin):
            self._problem = Problem.of(self._case, Threads(), Budget())
            self._method = MpecMethod(self._problem, self._problem.first_limits())
        self._as_built = self._method.built.model.copy()

    @property
    def model(self) -> "linopy.Model":
        return self._method.built.model

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the model as an `.lp` or `.mps` file, with names that a modeller can read."""
        path = Path(path)
        if path.suffix.lower() not in (".lp", ".mps"):
            raise InputError(f"{path}: a model's file name must end in .lp or .mps.")
        if path.suffix.lower() == ".mps" and self.model.variables.sos:
            raise InputError(f"{path}: SOS1 sets can be written only to an .lp file.")
        with replacing(path) as temporary:
            self.model.to_file(
                temporary,
                io_api=path.suffix[1:].lower(),
                progress=False,
                explicit_coordinate_names=True,
            )

    def solve(
        self, *, time_limit: float | None = 60.0, progress: Listener | None = None
    ) -> xr.Dataset:
        """Solve the model as it now stands, and audit the answer like any other design."""
        problem = self._problem
        if (
            not self.model.objective.data.equals(self._as_built.objective.data)
            or self.model.objective.sense != "min"
        ):
            raise InputError(
                "The model's objective has been changed, and a design reports on system cost. "
                "Solve it with model.solve(), or export it."
            )
        problem.population.budget.restart(time_limit)
        changes = self._changes()
        self._method.is_edited = bool(changes)
        # A charge whose upper bound was lowered has a limit of the user's own.
        uppers = np.array([float(self.model[name].upper) for name in LEVELS])
        lowered = np.where(uppers < self._method.limits, uppers, problem.given_limits)
        self._method.problem = problem = problem.limited_to(lowered)
        with naming(self._case.origin):
            solution = solve_as_mpec(problem, progress, self._method)
            if changes:
                solution.warnings.append(
                    f"The model was changed by hand ({listing(changes)}). The status and bound "
                    "are for that model, and the case stored with this result lacks the changes. "
                    "There is no firm tariff, since it could not keep to them."
                )
                return audited_result(self._case, problem, solution)
            with Workbench(self._case, problem, progress=progress) as bench:
                return finished_design(bench, solution)

    def _changes(self) -> list[str]:
        return [
            name
            for now, then in (
                (self.model.variables, self._as_built.variables),
                (self.model.constraints, self._as_built.constraints),
            )
            for name in dict.fromkeys([*now, *then])
            if name not in now or name not in then or not now[name].data.equals(then[name].data)
        ]
