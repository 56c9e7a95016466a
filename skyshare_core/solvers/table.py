"""A table of cells by columns that holds only the allowed pairs. In a large region, six pairs in seven are barred."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Bools, Floats, Ints


class Table(NamedTuple):
    """Cell c has the pairs from `first[c]` to `first[c + 1]`, by rising column. An infinite value bars a pair too."""

    first: Ints  # uint32 (cells + 1,)
    column: Ints  # uint32 (pairs,)
    values: Floats  # float32 (pairs,), or (telescopes, pairs)
    columns: int

    @staticmethod
    def of(dense: Floats) -> "Table":
        """From (cells, columns) or (telescopes, cells, columns), infinite where barred."""
        allowed = (dense < np.inf).any(axis=tuple(range(dense.ndim - 2)))
        first = np.append(0, np.cumsum(allowed.sum(axis=1))).astype(np.uint32)
        values = np.ascontiguousarray(dense[..., allowed], np.float32)
        return Table(first, np.nonzero(allowed)[1].astype(np.uint32), values, dense.shape[-1])

    @property
    def cells(self) -> int:
        return len(self.first) - 1

    def with_values(self, values: Floats) -> "Table":
        return self._replace(values=np.ascontiguousarray(values, np.float32))

    def only(self, columns: Bools) -> "Table":
        """With the other columns barred."""
        return self if columns.all() else self.with_values(np.where(columns[self.column], self.values, np.inf))

    def take(self, cells: Ints) -> "Table":
        counts = np.diff(self.first)[cells].astype(np.int64)
        first = np.append(0, np.cumsum(counts))
        pairs = np.arange(first[-1]) + np.repeat(self.first[cells] - first[:-1], counts)
        return Table(first.astype(np.uint32), self.column[pairs], self.values.take(pairs, axis=-1), self.columns)

    @property
    def cell(self) -> Ints:
        """The cell of each pair."""
        return np.repeat(np.arange(self.cells), np.diff(self.first))

    def each_pair(self, per_cell: Floats) -> Floats:
        """Each cell's number, repeated for each of its pairs."""
        return np.repeat(per_cell, np.diff(self.first))

    def least(self, per_pair: Floats) -> Floats:
        """Each cell's least of these numbers, or inf if it has no pair."""
        least, has_pairs = np.full(self.cells, np.inf, per_pair.dtype), np.diff(self.first) > 0
        least[has_pairs] = np.minimum.reduceat(per_pair, self.first[:-1][has_pairs])
        return least

    def places(self, cells: Ints, columns: Ints) -> Ints:
        """Where in `values` each of these pairs is, or -1."""
        return _places(self.first, self.column, cells.astype(np.int64), columns.astype(np.int64))

    def at(self, cells: Ints, columns: Ints) -> Floats:
        """The values (..., n) of n pairs, infinite where barred."""
        places = self.places(cells, columns)
        found = np.full((*self.values.shape[:-1], len(places)), np.inf, np.float32)
        found[..., places >= 0] = self.values[..., places[places >= 0]]
        return found

    def dense(self) -> Floats:
        """float32 (..., cells, columns), infinite where barred."""
        dense = np.full((*self.values.shape[:-1], self.cells * self.columns), np.inf, np.float32)
        dense[..., self.cell * self.columns + self.column] = self.values
        return dense.reshape(*dense.shape[:-1], self.cells, self.columns)


@njit(nogil=True, cache=True)
def cheapest_columns(table: Table) -> Ints:
    """Each cell's column of least value, or -1 if all are barred."""
    cheapest = np.empty(len(table.first) - 1, np.int32)
    for cell in range(len(cheapest)):
        least, cheapest[cell] = np.inf, -1
        for pair in pairs_of(table, cell):
            if table.values[pair] < least:
                least, cheapest[cell] = table.values[pair], table.column[pair]
    return cheapest


@register_jitable(forceinline=True, _nrt=False)
def pairs_of(table: Table, cell: int | np.integer) -> range:
    """Unsigned, which spares every look-up a test for a negative index."""
    return range(np.uint64(table.first[cell]), np.uint64(table.first[cell + 1]))


@register_jitable(forceinline=True, _nrt=False)
def value_at(table: Table, cell: int | np.integer, column: int | np.integer) -> np.float32:
    place = _place(table.first, table.column, np.int64(cell), np.int64(column))
    return np.float32(np.inf) if place < 0 else table.values[place]


@register_jitable(forceinline=True, _nrt=False)
def _place(first: Ints, column: Ints, cell: np.int64, wanted: np.int64) -> np.int64:
    at, count = np.uint64(first[cell]), np.uint64(first[cell + 1] - first[cell])
    while count > 1:
        half = count >> np.uint64(1)
        at += half * np.uint64(column[at + half] <= wanted)
        count -= half
    return np.int64(at) if count and column[at] == wanted else np.int64(-1)


@njit(nogil=True, cache=True)
def _places(first: Ints, column: Ints, cells: Ints, columns: Ints) -> Ints:
    """The answer is written over `cells`."""
    for k in range(len(cells)):
        cells[k] = _place(first, column, cells[k], columns[k])
    return cells
