"""Turns the saved entries of a network into what the audit takes, and holds `orders.csv` against them."""

from dataclasses import replace

import numpy as np

from skyshare_core.audit.beam_lists import DARK, CellBeams
from skyshare_core.audit.findings import EXAMPLES, Fault
from skyshare_core.planning.plan import OUT_OF_SIGHT, Plan
from skyshare_core.results.saved_entries import Entries

_SAME_DEMAND = 1e-6  # a spreadsheet keeps about nine digits


def planned_entries(plan: Plan, policy: str, w: int) -> Entries:
    """The rows that `schedule.csv` and `background.csv` would hold between them."""
    region, service = plan.region, plan.service(policy, w)
    satellite = np.append(plan.scene.tracks(w).numbers, DARK)[service.rows]
    channel = np.where(service.rows >= 0, service.channels.astype(np.int64) + plan.scene.classes.plan.first_number, 0)
    entries = Entries(region.cells.ids, region.beam, region.demand.astype(float), satellite, channel)
    return entries.take(service.status != OUT_OF_SIGHT).by_key()


def as_audited(operator: Entries, schedule: Entries) -> tuple[CellBeams, CellBeams]:
    """Both by rising key. An entry that the operator leaves dark found no room, and the audit is not told of it."""
    _, cell, entries = np.unique(operator.cells, return_inverse=True, return_counts=True)
    is_lit, (place, is_found) = operator.satellite != DARK, operator.find(schedule)
    is_told, demand = schedule.satellite != DARK, schedule.demand.copy()
    is_told[is_found] |= is_lit[place]
    is_same = np.isclose(demand[is_found], operator.demand[place], _SAME_DEMAND, 0)
    demand[is_found] = np.where(is_same, operator.demand[place], demand[is_found])
    own, other = operator.take(is_lit), replace(schedule, demand=demand).take(is_told)
    return (
        CellBeams(own.cells, own.demand, own.satellite, own.channel, 1 / entries[cell[is_lit]]),
        CellBeams(other.cells, other.demand, other.satellite, other.channel),
    )


def listing_faults(operator: Entries, schedule: Entries) -> list[Fault]:
    """What only the beams' numbers can show: one that is listed twice, or lit in the place of another of its cell."""
    keys = schedule.keys
    faults = [
        Fault("cell", f"{schedule.name(i)} is listed twice") for i in np.flatnonzero(keys[1:] == keys[:-1])[:EXAMPLES]
    ]
    is_strange = (schedule.satellite != DARK) & ~operator.take(operator.satellite != DARK).find(schedule)[1]
    for i in np.flatnonzero(is_strange)[:EXAMPLES]:
        faults.append(Fault("cell", f"{schedule.name(i)} is lit, although the operator has no beam for it"))
    return faults


def order_faults(operator: Entries, schedule: Entries, before: Entries, after: Entries) -> list[Fault]:
    """The operator carries out only the orders, so they must be exactly the difference between the two schedules."""
    place, is_found = operator.find(schedule)
    old, new = operator.take(place), schedule.take(is_found)
    is_changed = ~_is_same(old, new)
    old, new = old.take(is_changed), new.take(is_changed)
    place, is_due = old.find(after)
    is_right = np.ones(len(is_due), bool)
    is_right[is_due] = _is_same(old.take(place), before.take(is_due)) & _is_same(new.take(place), after.take(is_due))
    is_right[is_due] &= np.isclose(old.demand[place], after.demand[is_due], _SAME_DEMAND, 0)
    keys = after.keys
    wrong = {
        "has no order, although the schedule changes it": (old, ~after.find(old)[1]),
        "has an order, although the schedule does not change it": (after, ~is_due),
        "has an order that is not the schedule's change": (after, ~is_right),
        "has two orders": (after, keys[1:] == keys[:-1]),
    }
    return [
        Fault("beams", f"in orders.csv, {entries.name(i)} {what}")
        for what, (entries, is_wrong) in wrong.items()
        for i in np.flatnonzero(is_wrong)[:1]
    ]


def _is_same(one: Entries, other: Entries) -> np.ndarray:
    """A dark entry's channel means nothing."""
    return (one.satellite == other.satellite) & ((one.channel == other.channel) | (one.satellite == DARK))
