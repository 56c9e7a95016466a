"""Finds how a policy's schedule differs from the operator's. The audit takes no list of changes on trust."""

from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Ints
from skyshare_core.audit.beam_lists import DARK, CellBeams
from skyshare_core.audit.findings import EXAMPLES, Fault


@dataclass(frozen=True)
class ScheduleChanges:
    stopped: Ints
    """The operator's entries that the policy does not light as they were."""
    started: CellBeams
    """The beams that it lights instead."""
    lost: float
    """In cells, like `moved`."""
    moved: float
    faults: tuple[Fault, ...]


def schedule_changes(operator: CellBeams, schedule: CellBeams) -> ScheduleChanges:
    """Both are by rising cell."""
    faults: list[Fault] = []
    added = np.empty(0, np.int64)
    partner: Ints = np.arange(len(operator.cells))
    satellite, channel, demand = schedule.satellite, schedule.channel, schedule.demand
    if not np.array_equal(operator.cells, schedule.cells):
        partner = _partners(operator.cells, schedule.cells)
        added = np.setdiff1d(np.flatnonzero(satellite != DARK), partner)
        for cell in operator.cells[partner < 0][:EXAMPLES].tolist():
            faults.append(Fault("cell", f"cell {cell:x} of the operator's schedule is neither served nor ordered dark"))
        for cell in schedule.cells[added][:EXAMPLES].tolist():
            faults.append(Fault("cell", f"cell {cell:x} has a beam that the operator's schedule does not give it"))
        # Index -1 takes what is appended, so an entry that vanished counts as lost.
        satellite, channel, demand = (
            np.append(column, last)[partner] for column, last in ((satellite, DARK), (channel, 0), (demand, 0))
        )

    is_lit = satellite != DARK
    is_moved = is_lit & ((satellite != operator.satellite) | (channel != operator.channel))
    is_resized = is_lit & (demand != operator.demand)
    for i in np.flatnonzero(is_resized)[:EXAMPLES]:
        sizes = f"{demand[i]:.6g} of a beam, where the operator gives it {operator.demand[i]:.6g}"
        faults.append(Fault("cell", f"cell {int(operator.cells[i]):x} gets {sizes}"))
    stopped = np.flatnonzero(~is_lit | is_moved | is_resized)
    started = np.concatenate([partner[stopped[is_lit[stopped]]], added])
    columns = schedule.cells[started], schedule.demand[started], schedule.satellite[started], schedule.channel[started]
    lost, moved = (float(operator.shares[which].sum()) for which in (~is_lit, is_moved))
    return ScheduleChanges(stopped, CellBeams(*columns), lost, moved, tuple(faults))


def _partners(cells: Ints, others: Ints) -> Ints:
    """For the nth entry of a cell, the place of that cell's nth entry among `others`, or -1."""
    place = np.searchsorted(others, cells) + np.arange(len(cells)) - np.searchsorted(cells, cells)
    return np.where(place < np.searchsorted(others, cells, "right"), place, -1)
