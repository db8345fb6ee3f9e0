"""The tables that make up a case file."""

from typing import Any

from linotariff.case.settings.keys.adoption import Adoption
from linotariff.case.settings.keys.allocation import Allocation
from linotariff.case.settings.keys.behaviour import Behaviour
from linotariff.case.settings.keys.compare import Comparison
from linotariff.case.settings.keys.consumers import ConsumerTable, GroupTable
from linotariff.case.settings.keys.design import Design
from linotariff.case.settings.keys.grid import GridTable
from linotariff.case.settings.keys.network import Generator, NetworkTable
from linotariff.case.settings.keys.off_peak import OffPeak
from linotariff.case.settings.keys.prices import PricesTable
from linotariff.case.settings.keys.regimes import Regime
from linotariff.case.settings.keys.results import ResultsTable
from linotariff.case.settings.keys.solver import Solver
from linotariff.case.settings.keys.technologies import Battery, Pv
from linotariff.schema.tables import Positive, SettingsTable
from linotariff.series.keys import Time
from linotariff.tariff.keys import TariffTable


class Settings(SettingsTable):
    time: Time = Time()
    scenarios: dict[str, Positive] = {}
    prices: PricesTable
    grid: GridTable = GridTable()
    tariff: TariffTable = TariffTable()
    pv: Pv = Pv.model_validate({})
    battery: Battery = Battery()
    consumers: dict[str, ConsumerTable]
    groups: dict[str, GroupTable] = {}
    behaviour: Behaviour = Behaviour()
    regimes: dict[str, Regime] = {}
    compare: Comparison = Comparison()
    design: Design = Design()
    off_peak: OffPeak = OffPeak()
    adoption: Adoption = Adoption()
    network: NetworkTable | None = None
    generators: dict[str, Generator] = {}
    allocation: Allocation = Allocation()
    solver: Solver = Solver()
    results: ResultsTable = ResultsTable()

    def to_document(self) -> dict[str, Any]:
        """The settings as a case file would hold them, with defaults filled in."""
        document = self.model_dump(mode="json", by_alias=True, exclude_none=True)
        # Left unset, these follow the time stamps, the study and PV's rate.
        for table, key in (
            ("time", "step_hours"),
            ("tariff", "capacity_basis"),
            ("battery", "discount_rate"),
        ):
            given = getattr(self, table)
            default = type(given).model_fields[key].default
            if key not in given.model_fields_set and getattr(given, key) == default:
                del document[table][key]
        return document
