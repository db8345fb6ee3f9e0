"""The linopy model of one household, and of several."""

import linopy
import numpy as np
import pytest
from random_cases import random_case

from linotariff import load_case, respond
from linotariff.household.model import build_model
from linotariff.household.problem import households


def test_model_is_the_same_under_both_linopy_semantics():
    case = load_case(random_case(3, steps=24, consumers=3, flexible=True), {"pv.curtailment": True})
    before, matrices = linopy.options["semantics"], []
    try:
        for semantics in ("legacy", "v1"):
            linopy.options["semantics"] = semantics
            model = build_model(households(case), case.tariff.meter)
            assert model.constraints["storage_balance"].labels.size == case.profiles.demand.size
            matrices.append((model.matrices.A.toarray(), model.matrices.b, model.matrices.c))
    finally:
        linopy.options["semantics"] = before
    for legacy, new in zip(*matrices, strict=True):
        np.testing.assert_array_equal(legacy, new)


@pytest.mark.slow
def test_model_of_all_consumers_is_the_sum_of_each_alone():
    case = load_case(random_case(3, steps=24, consumers=3, flexible=True))
    model = build_model(households(case), case.tariff.meter)
    model.solve("highs", output_flag=False, progress=False)
    assert model.objective.value == pytest.approx(respond(case).cost.sum())
