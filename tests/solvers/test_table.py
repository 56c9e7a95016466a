"""The sparse table against the plain array that it stands for."""

import numpy as np
import pytest

from skyshare_core.solvers.table import Table, cheapest_columns


@pytest.mark.parametrize("seed", range(20))
def test_a_table_answers_as_its_array_does(seed):
    rng = np.random.default_rng(seed)
    cells, columns = rng.integers(1, 30), rng.integers(1, 80)
    allowed = rng.random((cells, columns)) < rng.choice([0, 0.02, 0.5, 1])
    both = np.where(allowed, rng.random((2, cells, columns)), np.inf).astype(np.float32)
    array, table = both[0], Table.of(both[0])
    assert len(table.values) == allowed.sum()
    np.testing.assert_array_equal(Table.of(both).dense(), both)

    some, anywhere = rng.integers(cells, size=50), rng.integers(columns, size=50)
    np.testing.assert_array_equal(Table.of(both).at(some, anywhere), both[:, some, anywhere])
    np.testing.assert_array_equal(Table.of(both).take(some).dense(), both[:, some])
    np.testing.assert_array_equal(table.least(table.values), array.min(axis=1))

    kept = rng.random(columns) < 0.5
    fewer = np.where(kept, array, np.inf)
    np.testing.assert_array_equal(table.only(kept).dense(), fewer)
    expected = np.where(np.isfinite(fewer).any(axis=1), fewer.argmin(axis=1), -1)
    np.testing.assert_array_equal(cheapest_columns(table.only(kept)), expected)
