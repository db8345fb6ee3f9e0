"""One module for each study says what its result means. Add a new study to `_VIEWS`."""

import xarray as xr

from linotariff.errors import InputError
from linotariff.presentation.views.adoption import AdoptionView
from linotariff.presentation.views.allocation import AllocationView
from linotariff.presentation.views.bill import BillView
from linotariff.presentation.views.compare import CompareView
from linotariff.presentation.views.design import DesignView
from linotariff.presentation.views.frontier import FrontierView
from linotariff.presentation.views.off_peak import OffPeakView
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.presentation.views.planner import PlannerView
from linotariff.presentation.views.respond import RespondView
from linotariff.presentation.views.sweep import SweepView
from linotariff.presentation.views.view import View
from linotariff.runtime.limits import require_shallow_attributes

_VIEWS: dict[str, type[View]] = {
    "design": DesignView,
    "respond": RespondView,
    "bill": BillView,
    "planner": PlannerView,
    "frontier": FrontierView,
    "compare": CompareView,
    "allocate": AllocationView,
    "simulate": AdoptionView,
    "off-peak": OffPeakView,
}


def view_of(result: xr.Dataset) -> View:
    require_shallow_attributes(result.attrs)
    study = result.attrs.get("study", "")
    if study == "sweep":
        return SweepView(result, _view_class(result.attrs["swept_study"]))
    return _view_class(study)(result)


def summarise(result: xr.Dataset) -> Summary:
    """The headline figures of a result, as strict JSON data."""
    return view_of(result).summary


def _view_class(study: str) -> type[View]:
    if study not in _VIEWS:
        raise InputError(
            f"This dataset is not a result of {' or '.join(_VIEWS)} or sweep: its `study` "
            f"attribute is {study!r}. Run a study on it first."
        )
    return _VIEWS[study]
