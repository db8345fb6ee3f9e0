"""Whether a study's plans and its result fit in memory."""

from linotariff.case import Case
from linotariff.runtime.memory import require_memory

# Demand, as read and on the horizon. The result of a large case shares both with it.
_INPUTS = 2


def require_room_for_schedules(case: Case, with_plans: bool = True) -> None:
    """`with_plans` if the study holds everyone's plan, whether or not the result does."""
    consumers, schedules = case.consumers.values(), case.settings.results.schedules
    batteries = sum("battery" in consumer.invests_in for consumer in consumers)
    with_pv = sum(bool("pv" in each.invests_in or each.existing_pv) for each in consumers)
    # How many consumers have each of a plan's schedules.
    holders = [
        *[batteries] * 3,
        with_pv * case.settings.pv.curtailment,
        sum(consumer.flexible is not None for consumer in consumers),
        len(case.cars),
        len(case.heat_pumps),
    ]
    in_plans = 1 + sum(holders) / len(consumers) if with_plans or schedules else 0.5
    in_result = 2 + sum(map(bool, holders)) if schedules else 0
    advice = " Or set results.schedules = false." if schedules else ""
    copies = _INPUTS + in_plans + in_result
    require_memory(len(consumers), *case.horizon.shape, copies, "the study", advice)
