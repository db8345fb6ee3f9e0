"""The compiled simplex against SciPy."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from linotariff.algebra.dense_simplex import minimise


@settings(max_examples=200)
@given(st.integers(0, 10**6))
@example(0)
def test_dense_simplex_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    size, count = rng.integers(1, 7), rng.integers(1, 30)
    cost, rows = rng.integers(-2, 3, size) * 1.0, rng.integers(-3, 4, (count, size)) * 1.0
    floors, upper = rng.integers(-9, 2, count) * 1.0, rng.choice([2.0, np.inf], size)
    expected = linprog(cost, -rows, -floors, bounds=[(0, high) for high in upper])
    value = minimise(cost, rows, floors, np.zeros(size), upper)[0]
    if expected.status == 0:
        assert value == pytest.approx(expected.fun, abs=1e-9)
    else:
        assert np.isinf(value)
