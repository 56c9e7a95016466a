"""One policy's rows of one window under the network's traffic. An entry is one of the beams that a cell asks for."""

from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints

_UNUSED_DIGITS = np.uint64(1023)  # set in every H3 index up to resolution 11


@dataclass(frozen=True)
class Entries:
    """Arrays of one length."""

    cells: Ints
    """H3 indexes, uint64."""
    beam: Ints
    """The entry's number within its cell, under 1,000."""
    demand: Floats
    satellite: Ints
    """-1 where it is dark."""
    channel: Ints
    """0 where none is given."""

    @property
    def keys(self) -> Ints:
        """One number for the cell and the beam, which sorts as they do."""
        return self.cells & ~_UNUSED_DIGITS | self.beam.astype(np.uint64)

    def take(self, which: Ints | Bools) -> "Entries":
        return Entries(*(column[which] for column in vars(self).values()))

    def joined(self, other: "Entries") -> "Entries":
        """Both, by rising key."""
        both = Entries(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))
        return both.by_key()

    def by_key(self) -> "Entries":
        return self.take(np.argsort(self.keys, kind="stable"))

    def find(self, others: "Entries") -> tuple[Ints, Bools]:
        """The places here of those others that have one, and which do. These entries must be by rising key."""
        keys, wanted = self.keys, others.keys
        place = np.searchsorted(keys, wanted)
        is_found = place < len(keys)
        is_found[is_found] = keys[place[is_found]] == wanted[is_found]
        return place[is_found], is_found

    def laid_over(self, others: "Entries") -> "Entries":
        """These entries, and those of the others that are not among them."""
        return self.joined(others.take(~self.by_key().find(others)[1]))

    def name(self, i: int) -> str:
        return f"{f'beam {self.beam[i]} of ' if self.beam[i] else ''}cell {int(self.cells[i]):x}"
