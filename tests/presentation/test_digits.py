"""Numbers as people read them."""

from linotariff.presentation.digits import percent, rounded, significant


def test_round_off_is_not_shown():
    assert significant(-3e-15) == "0"
    assert significant(100.0) == "100"
    assert rounded(-1e-9, 2, signed=True) == "0.00"
    assert percent(0.125, signed=True) == "+12.5%"
