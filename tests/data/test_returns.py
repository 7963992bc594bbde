import numpy as np
import pytest

from drmp.data.reading.prices import month_ends, simple_returns
from drmp.errors import InputError


def test_returns_are_in_percent_along_the_first_axis():
    assert simple_returns([[100, 4], [110, 2], [99, 3]]).tolist() == [[10, -50], [-10, 50]]


@pytest.mark.parametrize("prices", [[], [5], [5, 0], [5, -1], [5, np.nan], [5, np.inf]])
def test_unusable_prices(prices):
    with pytest.raises(InputError):
        simple_returns(prices)


def test_month_ends():
    assert month_ends(["2023-01-05", "2023-01-30", "2024-01-02", "2024-02-01"]).tolist() == [
        1,
        2,
        3,
    ]
    assert month_ends([]).tolist() == []
    with pytest.raises(InputError, match="oldest first"):
        month_ends(["2024-02-01", "2024-01-01"])
