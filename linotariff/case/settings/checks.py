"""Refuse settings whose keys are each valid but do not make sense together."""

from collections.abc import Mapping

from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.consumers import ConsumerTable
from linotariff.case.settings.keys.regimes import Regime
from linotariff.errors import InputError, naming


def check_settings(settings: Settings, warnings: list[str]) -> None:
    """What can be checked before any series is read."""
    if not settings.consumers:
        raise InputError("the case has no consumers. Add a table such as [consumers.home].")
    total = sum(settings.scenarios.values())
    if settings.scenarios and abs(total - 1) > 1e-6:
        raise InputError(
            f"the weights in [scenarios] sum to {total:.8g}. Make them fractions that sum to 1."
        )
    if "adoption" not in settings.model_fields_set:  # simulate has no use for it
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
    if design.by_period and design.method != "local" and design.chosen_method != "auto":
        raise InputError(
            f'design.by_period needs the local method, but design.method is "{design.method}". '
            'Set it to "local", or leave it out.'
        )
    if unlisted := [name for name in design.by_period if name not in components]:
        raise InputError(
            f"design.by_period names {unlisted[0]}, which design.components does not. Add it there."
        )
    if design.method != "mpec" and (design.form == "paper" or design.big_m):
        raise InputError(
            'design.form and design.big_m apply to the MPEC. Set design.method = "mpec".'
        )
    if isinstance(settings.pv.yield_, float) and settings.pv.yield_ < 0:
        raise InputError("pv.yield is negative. Give kW per kWp, as zero or more.")
    for name, generator in settings.generators.items():
        # pandapower's storage may be charging, and its generators may draw power.
        imported = settings.network and settings.network.imported
        may_draw = imported and name.startswith(("storage ", "sgen ", "gen "))
        if isinstance(generator.output, float) and generator.output < 0 and not may_draw:
            raise InputError(f"generators.{name}.output is negative. Give kW, as zero or more.")
    for name, regime in settings.regimes.items():
        if regime.shares is not None:
            with naming(f"regimes.{name}"):
                _check_shares(regime, regime.shares)
    for name, consumer in settings.consumers.items():
        check_consumer(f"consumers.{name}", consumer, settings)
        warnings += about_cap(f"consumers.{name}", consumer.max_increase)
    for name, group in settings.groups.items():
        warnings += about_cap(f"groups.{name}", group.max_increase)


def about_cap(key: str, cap: float | None) -> list[str]:
    """A warning, if a cap looks like a percentage."""
    if cap is None or cap <= 1:
        return []
    return [
        f"{key}.max_increase is a fraction: {cap:g} allows a rise of {100 * cap:g} %. "
        f"For {cap:g} %, write {cap / 100:g}."
    ]


def check_consumer(key: str, consumer: ConsumerTable, settings: Settings) -> None:
    if isinstance(consumer.demand, float) and consumer.demand < 0:
        raise InputError(f"{key}.demand is negative. Give net readings as a series.")
    if len(set(consumer.invests_in)) < len(consumer.invests_in):
        raise InputError(f"{key}.invests_in repeats a technology. Name each once.")
    for technology in consumer.invests_in:
        for name in ("cost", "lifetime"):
            if getattr(getattr(settings, technology), name) is None:
                raise InputError(
                    f"{key}.invests_in has {technology!r}, but {technology}.{name} is missing. "
                    f"Add it under [{technology}]."
                )
    has_pv = consumer.existing_pv or "pv" in consumer.invests_in
    if consumer.pv_yield == 0 and has_pv:
        raise InputError(f"{key} has PV, but its pv_yield is 0. Give a series in kW per kWp.")
    if settings.pv.yield_ == 0 and consumer.pv_yield is None and has_pv:
        cause = "existing_pv is set" if consumer.existing_pv else "invests_in has 'pv'"
        raise InputError(
            f"{key}.{cause}, but pv.yield is missing or 0. Add a series in kW per kWp under [pv]."
        )


def require_sunk_share(settings: Settings) -> None:
    if settings.grid.cost is not None and settings.grid.sunk_share is None:
        raise InputError(
            "grid.sunk_share is missing. Give the share of grid.cost that does not depend on "
            "the peak, from 0 to 1."
        )


def _check_shares(regime: Regime, shares: Mapping) -> None:
    if abs(sum(shares.values()) - 1) > 1e-6:
        raise InputError(
            f"shares sum to {sum(shares.values()):g}. Make them fractions that sum to 1."
        )
    if regime.charges is not None or regime.minimum_bill is not None:
        raise InputError(
            "shares set the levels of volumetric, capacity and fixed, and of no further charges. "
            "Remove shares. To scale the tariff as a whole, set recover_cost = true."
        )
    for name in ("volumetric", "capacity", "fixed"):
        if isinstance(getattr(regime, name), float):
            raise InputError(
                f"{name} is a level, but shares decide the levels. Remove it, or give a "
                "time-of-use table as its shape."
            )
