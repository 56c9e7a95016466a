"""What the saved files of both kinds of traffic share: their rows by window, and the orders for other operators."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skyshare_core.arrays import Ints
from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted
from skyshare_core.results.files import as_text_cell
from skyshare_core.results.orders import MUTE
from skyshare_core.results.saved_csv import SavedCsv
from skyshare_core.scenario import SKYSCHED

RowKey = tuple[str, str, int]
"""A group, a policy and a window."""


@dataclass(frozen=True)
class SavedRows:
    """A file's rows. Arrays are (rows,)."""

    name: str
    rows: Mapping[RowKey, Ints]
    satellite: Ints
    """-1 for an unserved cell."""

    def of(self, key: RowKey) -> Ints:
        return self.rows.get(key, np.empty(0, np.int64))


@dataclass(frozen=True)
class Mutes(SavedRows):
    """The orders that keep a beam of another operator dark."""

    operator: NDArray[np.object_]
    beam: Ints

    def muted(self, group: str, w: int, operator: str) -> tuple[Ints, Ints]:
        """This operator's satellites, and the numbers of their beams."""
        rows = self.of((group, SKYSCHED, w))
        rows = rows[self.operator[rows] == operator]
        return self.satellite[rows], self.beam[rows]


def rows_where(rows: Mapping[RowKey, Ints], kinds: NDArray[np.object_], *wanted: str) -> dict[RowKey, Ints]:
    is_wanted = np.isin(kinds, wanted)
    return {key: each[is_wanted[each]] for key, each in rows.items()}


def read_kinds(file: SavedCsv, allowed: Sequence[str]) -> NDArray[np.object_]:
    """The order in each row of `orders.csv`."""
    kinds = file.choices("order", (*allowed, MUTE))
    file.refuse(file.policies() != SKYSCHED, f"policy: only {SKYSCHED} has orders.")
    return kinds


def read_mutes(
    file: SavedCsv, rows: Mapping[RowKey, Ints], kinds: NDArray[np.object_], operators: Collection[str]
) -> Mutes:
    names = {spell(name).strip().casefold(): name for name in operators for spell in (as_text_cell, str)}

    def operator(text: str) -> str:
        if text and text.casefold() not in names:
            raise InputError(f"{quoted(text)} is not one of this run's: {', '.join(map(quoted, operators)) or 'none'}.")
        return names.get(text.casefold(), "")

    muted = file.column("operator", operator, object), file.whole_numbers("beam")
    for name in ("operator", "beam"):
        file.refuse((kinds == MUTE) & file.blanks(name), f"{name}: a mute order needs one.")
    return Mutes(file.name, rows_where(rows, kinds, MUTE), file.satellites(), *muted)
