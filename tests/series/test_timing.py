"""Gaps in a series."""

import pytest
from series_samples import case_of, stamped

from linotariff import InputError, load_case


@pytest.mark.parametrize(("fill", "expected"), [("zero", 0), ("linear", 4), ("previous-day", 1)])
def test_gaps_are_refused_unless_filled_and_then_reported(write, fill, expected):
    path = write(stamped("2024-01-01", "12h", [1, 2, "-", 6]))
    with pytest.raises(InputError, match=r"step 3 \(2024-01-02 00:00\).*fill"):
        case_of({"file": path})
    case = load_case(case_of({"file": path, "fill": fill}).to_dataset())
    assert case.profiles["demand"].values.ravel().tolist() == [1, 2, expected, 6]
    assert "2024-01-02 00:00" in case.warnings[0]
