"""Refuse cases whose keys are each valid but do not make sense together."""

import numpy as np

from linotariff.case.case import Case
from linotariff.case.settings.schema import Adoption, ConsumerTable, Settings
from linotariff.errors import InputError
from linotariff.horizon import Horizon

_ROUNDING = 1e-12


def check_settings(settings: Settings, warnings: list[str]) -> None:
    """What can be checked before any series is read."""
    if not settings.consumers:
        raise InputError("the case has no consumers. Add a table such as [consumers.home].")
    total = sum(settings.scenarios.values())
    if settings.scenarios and abs(total - 1) > 1e-6:
        raise InputError(
            f"the weights in [scenarios] sum to {total:.8g}. Make them fractions that sum to 1."
        )
    if settings.adoption == Adoption():  # simulate has no use for it
        require_sunk_share(settings)
    if not settings.adoption.seeds:
        raise InputError("adoption.seeds is empty. Give one or more whole numbers.")
    if settings.network and len(set(settings.network.levels)) < max(
        len(settings.network.levels), 1
    ):
        raise InputError("network.levels must name each level once, from the highest voltage down.")
    if settings.network and not settings.network.slack:
        raise InputError("network.slack is empty. Name the bus that balances the network.")
    components = settings.design.components
    if not components or len(set(components)) < len(components):
        raise InputError(
            'design.components must name one or more of "volumetric", "capacity" and "fixed", '
            "each once."
        )
    design = settings.design
    if design.complementarity == "sos1" and (design.form == "paper" or design.big_m):
        raise InputError(
            'design.complementarity = "sos1" does not go with design.big_m or the paper\'s form. '
            "Remove one of them."
        )
    if design.method != "mpec" and (design.form == "paper" or design.big_m):
        raise InputError(
            'design.form and design.big_m apply to the MPEC. Set design.method = "mpec".'
        )
    if isinstance(settings.pv.yield_, float) and settings.pv.yield_ < 0:
        raise InputError("pv.yield is negative. Give kW per kWp, as zero or more.")
    for name, consumer in settings.consumers.items():
        _check_consumer(f"consumers.{name}", consumer, settings)
        if consumer.max_increase is not None and consumer.max_increase > 1:
            warnings.append(
                f"consumers.{name}.max_increase is a fraction: {consumer.max_increase:g} allows a "
                f"rise of {100 * consumer.max_increase:g} %. For {consumer.max_increase:g} %, "
                f"write {consumer.max_increase / 100:g}."
            )


def check_case(case: Case) -> None:
    """What depends on the horizon or the profiles."""
    for name, generator in case.settings.generators.items():
        if name in case.consumers:
            raise InputError(f"generators.{name}: a consumer has this name too. Rename one.")
        if isinstance(generator.output, float) and generator.output < 0:
            raise InputError(f"generators.{name}.output is negative. Give kW, as zero or more.")
    _check_prices(case)
    _check_battery(case)
    for name, consumer in case.settings.consumers.items():
        _check_flexible(f"consumers.{name}.flexible", consumer, case.horizon)


def _check_consumer(key: str, consumer: ConsumerTable, settings: Settings) -> None:
    if isinstance(consumer.demand, float) and consumer.demand < 0:
        raise InputError(f"{key}.demand is negative. Give kW, as zero or more.")
    if len(set(consumer.invests_in)) < len(consumer.invests_in):
        raise InputError(f"{key}.invests_in repeats a technology. Name each once.")
    for technology in consumer.invests_in:
        for name in ("cost", "lifetime"):
            if getattr(getattr(settings, technology), name) is None:
                raise InputError(
                    f"{key}.invests_in has {technology!r}, but {technology}.{name} is missing. "
                    f"Add it under [{technology}]."
                )
    if settings.pv.yield_ == 0 and (consumer.existing_pv or "pv" in consumer.invests_in):
        cause = "existing_pv is set" if consumer.existing_pv else "invests_in has 'pv'"
        raise InputError(
            f"{key}.{cause}, but pv.yield is missing or 0. Add a series in kW per kWp under [pv]."
        )


def _check_prices(case: Case) -> None:
    prices = case.settings.prices
    buy = (case.profiles["buy_price"].to_numpy() + prices.tax) * (1 + prices.vat)
    sell = case.profiles["sell_price"].to_numpy()
    above = sell - buy > _ROUNDING * np.abs(sell)
    if above.any():
        scenario, step = np.argwhere(above)[0]
        raise InputError(
            f"the selling price is above the buying price at "
            f"{case.horizon.describe(scenario, step)}: prices.sell is {sell[scenario, step]:g}, "
            f"and prices.buy with tax and VAT is {buy[scenario, step]:g}. A consumer would gain "
            "by buying and selling at once. Lower prices.sell to at most the buying price."
        )


def _check_battery(case: Case) -> None:
    battery, step_hours = case.settings.battery, case.horizon.step_hours
    if battery.leakage * step_hours >= 1:
        raise InputError(
            f"battery.leakage of {battery.leakage:g} an hour empties the battery within a step "
            f"of {step_hours:g} h. It is a fraction per hour: lower it, or use shorter steps."
        )
    refill = battery.charge_efficiency * battery.rates[0]
    if battery.leakage * battery.initial_charge > refill * (1 + _ROUNDING):
        raise InputError(
            f"battery.initial_charge of {battery.initial_charge:g} leaks faster than the battery "
            f"can charge, so it cannot end where it began. Lower it to "
            f"{refill / battery.leakage:.4g} or less, or raise the charging rate."
        )


def _check_flexible(key: str, consumer: ConsumerTable, horizon: Horizon) -> None:
    if consumer.flexible is None:
        return
    try:
        day, coverage = horizon.windows("day")
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    shortest = (np.bincount(day) * horizon.step_hours / coverage).min()
    energy, power = consumer.flexible.daily_energy, consumer.flexible.max_power
    if energy > power * shortest * (1 + _ROUNDING):
        raise InputError(
            f"{key}: daily_energy of {energy:g} kWh does not fit in a day of {shortest:g} hours "
            f"at a max_power of {power:g} kW. Lower daily_energy to {power * shortest:g}, or "
            "raise max_power."
        )


def require_sunk_share(settings: Settings) -> None:
    if settings.grid.cost is not None and settings.grid.sunk_share is None:
        raise InputError(
            "grid.sunk_share is missing. Give the share of grid.cost that does not depend on "
            "the peak, from 0 to 1."
        )
