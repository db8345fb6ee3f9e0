"""Many households made from a few, by seeded shifting and scaling."""

from collections.abc import Iterator, Sequence

import numpy as np

from linotariff.case.settings.keys.consumers import Synthetic
from linotariff.horizon import Floats, Integers


def variations(templates: Sequence[Floats], rule: Synthetic, step_hours: float) -> Iterator[Floats]:
    """Each takes the next template in turn."""
    for number, (shift, scale) in enumerate(zip(*shifts_and_scales(rule, step_hours), strict=True)):
        yield scale * np.roll(templates[number % len(templates)], shift, axis=-1)


def shifts_and_scales(rule: Synthetic, step_hours: float) -> tuple[Integers, Floats]:
    """Shifts are in steps. Whole weeks keep weekdays; the scales average one."""
    # Unlike the newer generators, this one is frozen, so a stored case always gives the same homes.
    random = np.random.RandomState(rule.seed)
    most_steps = int(rule.shift_hours / step_hours)
    weeks = random.randint(-rule.shift_weeks, rule.shift_weeks + 1, rule.number)
    shifts = np.round(weeks * 168 / step_hours).astype(int) + random.randint(
        -most_steps, most_steps + 1, rule.number
    )
    scales = random.lognormal(0.0, rule.spread, rule.number)
    return shifts, scales / scales.mean()


def names(group: str, rule: Synthetic) -> list[str]:
    return [f"{group}-{number:0{len(str(rule.number))}}" for number in range(1, rule.number + 1)]
