"""Annuities."""

import pytest

from linotariff.case.settings.keys.technologies import Investment


@pytest.mark.parametrize(
    ("rate", "annuity"),
    [
        (0.0, 50),
        (5e-324, 50),
        (1e-17, 50),
        (1e-15, 50),
        (1e-9, 50.000000525),
        (0.05, 80.2425871907),
    ],
)
def test_an_annuity_keeps_its_digits_at_any_rate(rate, annuity):
    found = Investment(cost=1000, lifetime=20, discount_rate=rate).annuity
    assert found == pytest.approx(annuity, rel=1e-11)
