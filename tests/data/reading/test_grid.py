import numpy as np
import pytest

from drmp.data.reading import grid


@pytest.mark.parametrize("spread", [1, 10**15])
@pytest.mark.parametrize("long_from", [0, 10**6])
def test_every_way_to_number_keys_gives_equal_keys_one_number(monkeypatch, spread, long_from):
    monkeypatch.setattr(grid, "_WORTH_PANDAS", long_from)
    keys = spread * np.random.default_rng(0).integers(-40, 40, 100)
    codes = grid.factorize(keys)
    assert ((codes[:, None] == codes) == (keys[:, None] == keys)).all()
    assert set(codes) == set(range(len(set(keys))))
