"""Members stay where they are, and their sums do not depend on where that is."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff.errors import InputError, OutOfTimeError
from linotariff.runtime.budget import Budget
from linotariff.runtime.spread import Spread
from linotariff.runtime.threads import Threads


def scaled(member, factor, seconds):
    return member[0], {"all": factor * member} | ({"some": member} if member[0] > 0 else {})


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 300), st.integers(0, 99))
def test_sums_are_right_and_the_same_to_the_bit_on_any_number_of_threads(count, seed):
    rng = np.random.default_rng(seed)
    members, weights = rng.normal(size=(count, 3)), rng.random(count)
    chosen = np.unique(rng.integers(count, size=count))
    with Threads(3) as threads:
        one, three = (
            Spread(members, weights, each).map(scaled, 2.0, Budget(), chosen[::-1])
            for each in (Threads(1), threads)
        )
    assert one.values == three.values == members[chosen, 0].tolist()
    assert one.flows["all"] == pytest.approx(2 * weights[chosen] @ members[chosen])
    assert one.flows.get("some", np.zeros(3)) == pytest.approx(
        (weights * (members[:, 0] > 0))[chosen] @ members[chosen]
    )
    assert all(np.array_equal(flow, three.flows[name]) for name, flow in one.flows.items())


def test_nobody_chosen_gives_nothing():
    assert Spread(np.ones((3, 1)), np.ones(3), Threads(1)).map(scaled, 1, Budget(), []) == ([], {})


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("error", [OutOfTimeError, InputError, KeyboardInterrupt])
def test_the_budget_an_error_and_ctrl_c_end_a_call_but_not_the_next(jobs, error):
    budget = Budget(100)

    def work(member, stops, seconds):
        if stops and member == 7:
            if error is not OutOfTimeError:
                raise error
            budget.deadline = 0
        return member, {}

    with Threads(jobs) as threads:
        spread = Spread(range(500), np.ones(500), threads)
        with pytest.raises(error):
            spread.map(work, True, budget)
        assert spread.map(work, False, Budget()).values == list(range(500))
