"""What was assumed? The settings that a study used, in words and units."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from linotariff.case import Case
from linotariff.case.key_uses import StudyOfCase
from linotariff.case.regimes import regimes_of
from linotariff.case.settings.defaults import Key
from linotariff.case.settings.regimes import designing
from linotariff.case.unused_keys import is_used
from linotariff.presentation.digits import rounded, significant
from linotariff.presentation.page import Block, Facts, Heading, Note, Paragraph
from linotariff.presentation.views.parts.rate_sheet import rate_sheet
from linotariff.presentation.views.parts.rates import period_hours
from linotariff.presentation.views.questions import key_words
from linotariff.tariff.at_level import table_at_level
from linotariff.wording import listing

TITLE = "What was assumed?"
Rows = list[tuple[str, str]]
_MOST_TABLES, _MOST_ROWS = 6, 30


class Assumptions:
    def __init__(
        self,
        case: Case,
        study: str,
        regimes: Collection[str] | None = None,
        varied: Mapping[str, Any] | None = None,
    ) -> None:
        """`regimes` are those that were compared, and `varied` the values of a sweep's keys."""
        self._case, self._regimes, self._varied = case, regimes, varied or {}
        self._run = StudyOfCase(study, case.settings, list(case.consumers.values()), regimes)
        self._document, self._money = case.settings.to_document(), case.settings.prices.currency

    def blocks(self) -> Iterator[Block]:
        yield Paragraph(" ".join(self._model()))
        for heading, rows in self._sections():
            if rows:
                yield from (Heading(heading), Facts(rows[:_MOST_ROWS]))
            if len(rows) > _MOST_ROWS:
                yield Note(f"The exported tables have the other {len(rows) - _MOST_ROWS:,}.")

    def _model(self) -> Iterator[str]:
        if self._run.study in ("bill", "allocate"):
            yield "Demand is taken as it is, and does not react to the charges."
            return
        yield (
            "Consumers know the whole horizon, minimise their own cost, and never use less because "
            "of a price. Moving a load within its limits costs them nothing, so even a small "
            "charge moves it."
        )
        if self._uses(("grid", "peak_hours")):
            yield "In the baseline, from which any caps count, all network charges are per kWh."
        yield key_words.TIES[self._case.ties]
        if self._case.ties == "cooperative" and self._uses(("design", "decimals")):
            yield "Under a firm tariff they do not: they invest least and charge at once."

    def _sections(self) -> Iterator[tuple[str, Rows]]:
        yield "Varied, in place of the values below", list(self._swept())
        yield "Consumers", list(self._population())
        tables = self._document["consumers"]
        for name in list(tables)[:_MOST_TABLES]:
            yield f"Consumers: {name}", list(self._rows(tables[name], ("consumers", name)))
        if len(tables) > _MOST_TABLES:
            rest = f"{len(tables) - _MOST_TABLES:,} more are in the exported tables"
            yield "Further consumers", [("Their settings", rest)]
        for table, heading in key_words.TABLES.items():
            rows = list(self._rows(self._document[table], (table,)))
            yield heading, [*self._horizon(), *rows] if table == "time" else rows
        yield "Network", list(self._network())
        if self._regimes is None and self._uses(("tariff", "volumetric")):
            yield (
                "Charges given",
                rate_sheet(table_at_level(self._case.settings.tariff), self._money),
            )
        known = [name for name in self._regimes or () if name in regimes_of(self._case)]
        yield "Regimes", [(name, self._regime(name)) for name in known]

    def _swept(self) -> Iterator[tuple[str, str]]:
        for key, values in self._varied.items():
            pattern, (label, unit), star = words_for(tuple(key.split("."))) or ("", ("", ""), "")
            unit = unit.format(money=self._money)
            words = (self._value(pattern, value, unit) for value in values if value is not None)
            yield f"{label.format(name=star)} ({key})" if label else key, listing(words)

    def _population(self) -> Iterator[tuple[str, str]]:
        case, everyone = self._case, self._case.consumers.items()
        counts = np.array([each.count for _, each in everyone])
        yield "Number", significant(counts.sum(), 7)
        if (counts != 1).any():
            yield "Distinct profiles", f"{len(counts):,}"
        kwh = np.tensordot(case.profiles["demand"].values, case.horizon.yearly_hours, 2)
        spread = f", from {rounded(kwh.min(), 0)} to {rounded(kwh.max(), 0)}" * bool(np.ptp(kwh))
        yield (
            "Demand, without devices",
            f"{rounded(float(case.weights @ kwh), 0)} kWh a year{spread}",
        )
        may_invest = self._uses(("consumers", "", "invests_in"))
        for label, has in {
            "With a car": [name in case.cars for name, _ in everyone],
            "With a heat pump": [name in case.heat_pumps for name, _ in everyone],
            "With PV already": [each.existing_pv > 0 for _, each in everyone],
            "May buy PV": [may_invest and "pv" in each.invests_in for _, each in everyone],
            "May buy a battery": [may_invest and "battery" in e.invests_in for _, e in everyone],
        }.items():
            if any(has):
                yield label, f"{significant(counts[has].sum(), 7)} of them"

        if may_invest and not any(each.invests_in for _, each in everyone):
            yield "May buy PV or a battery", "nobody"

    def _horizon(self) -> Iterator[tuple[str, str]]:
        horizon = self._case.horizon
        start = "" if horizon.stamps is None else f" from {horizon.clock[0]:%d %B %Y}"
        yield "Data", f"{horizon.steps:,} steps of {60 * horizon.step_hours:g} minutes{start}"
        if horizon.annual_weight != 1 and self._run.study != "bill":
            yield "To make a year, they count", f"{horizon.annual_weight:.5g} times"
        if horizon.scenarios:
            yield "Scenarios, by weight", self._value("", dict(horizon.scenarios), "%")

    def _network(self) -> Iterator[tuple[str, str]]:
        if (network := self._case.settings.network) and self._uses(("network",)):
            yield "Voltage levels", listing(network.levels)
            yield "Size", f"{len(network.buses):,} buses and {len(network.elements):,} elements"
            cost = sum(element.annual_cost for element in network.elements.values())
            yield "Cost of all elements", f"{significant(cost, 7)} {self._money} a year"

    def _regime(self, name: str) -> str:
        regime = regimes_of(self._case)[name]
        if regime is None or name in key_words.BUILT_IN_REGIMES:
            return key_words.BUILT_IN_REGIMES[name]
        settings, own = (
            designing(self._case.settings, regime),
            regime.model_dump(exclude_unset=True),
        )
        if regime.design is not None:
            lines = ["Designed for the least system cost"]
        elif regime.shares is not None:
            lines = [f"Shares of the revenue: {self._value('', regime.shares, '%')}"]
        else:
            sheet = rate_sheet(table_at_level(settings.tariff), self._money)
            scaled = ["Scaled as a whole until it recovers cost"] * regime.recover_cost
            return "\n".join([*(f"{label}: {text}" for label, text in sheet), *scaled])
        rules = self._rows(own, ("tariff",), False), self._rows(own, (), False)
        return "\n".join([*lines, *(f"{label}: {text}" for rows in rules for label, text in rows)])

    def _rows(
        self, table: Mapping[str, Any], path: Key, if_used: bool = True
    ) -> Iterator[tuple[str, str]]:
        for name, value in table.items():
            key = (*path, name)
            if found := words_for(key):
                pattern, (label, unit), star = found
                is_idle = key[0] == "consumers" and value in ([], 1 if name == "count" else 0)
                if not (is_idle or value in ([], {}, None)) and (not if_used or self._uses(key)):
                    unit = unit.format(money=self._money)
                    yield label.format(name=star), self._value(pattern, value, unit)
            elif isinstance(value, Mapping):
                yield from self._rows(value, key, if_used)

    def _uses(self, key: Key) -> bool:
        if key in (("tariff", "capacity_window"), ("tariff", "capacity_basis")):
            return is_used(key, self._run) and self._bills_peak_by(key[1])
        return is_used(key, self._run)

    def _bills_peak_by(self, rule: str) -> bool:
        """Whether the case's own rule governs any charge named capacity."""
        given = bool(self._case.settings.tariff.capacity)
        if self._regimes is None:
            return given or self._run.study not in ("respond", "bill")
        regimes = [regimes_of(self._case).get(name) for name in self._regimes]
        return "least-cost" in self._regimes or any(
            each.design
            or each.capacity
            or "capacity" in (each.shares or ())
            or (each.keeps_charges and given)
            for each in regimes
            if each is not None and getattr(each, rule) is None
        )

    def _value(self, key: str, value: Any, unit: str) -> str:
        if key.endswith(".periods") and isinstance(value, Mapping):
            return "\n".join(f"{name}: {period_hours(name, {'periods': value})}" for name in value)
        if isinstance(value, Mapping) and "file" in value:
            return self._series(key, value, unit)
        if isinstance(value, Mapping):
            return ", ".join(f"{self._value('', v, unit)} ({name})" for name, v in value.items())
        if isinstance(value, list | tuple):
            return listing(key_words.CHOICES.get((key, str(each)), _plain(each)) for each in value)
        if isinstance(value, bool | str):
            return key_words.CHOICES.get((key, str(value)), _plain(value))
        if unit.startswith("%"):
            return significant(100 * value, 7) + unit
        return f"{significant(value, 7)} {unit}".strip()

    def _series(self, key: str, series: Mapping[str, Any], unit: str) -> str:
        file, column = str(series["file"]), series.get("columns") or series.get("column")
        words = [f"from {PurePath(file).name}", *[f"column {_plain(column)}"] * bool(column)]
        if file.startswith("<"):
            words = ["given as values"]
        elif column == ["*"]:
            words[-1] = "every column"
        if "annual" in series:
            per = " per kWp" * ("kWp" in unit)
            words.append(f"scaled to {significant(series['annual'], 7)} kWh a year{per}")
        if "fill" in series:
            words.append(f"gaps filled ({series['fill']})")
        if key in ("prices.buy", "prices.sell"):
            prices = self._case.profiles[f"{key[7:]}_price"]
            low, mean, high = (
                significant(float(x), 4) for x in (prices.min(), prices.mean(), prices.max())
            )
            words.append(f"{low} to {high} {unit}, with a mean of {mean}")
        return ", ".join(words)


def words_for(key: Key) -> tuple[str, tuple[str, str], str] | None:
    """The line of `WORDS` for a key, its label and unit, and the name that its star stands for."""
    for at in (None, *range(1, len(key) - 1)):
        pattern = ".".join("*" if place == at else part for place, part in enumerate(key))
        if pattern in key_words.WORDS:
            return pattern, key_words.WORDS[pattern], key[at or 0]
    return None


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return listing(f"({_plain(v)})" if isinstance(v, list) else _plain(v) for v in value)
    return significant(value, 7) if isinstance(value, float) else str(value)
