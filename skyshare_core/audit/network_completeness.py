"""Checks that the operator's schedule holds all the demand. Leaving customers out makes any sky quiet."""

import math

import numpy as np
from numba import njit

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.audit import geometry
from skyshare_core.audit.beam_lists import CellBeams
from skyshare_core.audit.expected_demand import ExpectedDemand
from skyshare_core.audit.findings import EXAMPLES, Fault
from skyshare_core.audit.network_rules import LOAD_TOLERANCE, PlacedBeams
from skyshare_core.audit.risen import risen
from skyshare_core.audit.window_sky import Span, WindowSky

_TOTAL_TOLERANCE = 0.04
_ROUNDING = 1e-5
_ELEVATION_MARGIN_DEG = 0.01
_NEIGHBOURS_RAD = 0.03
_FLATTENING_RAD = 0.01  # more than a footprint on the ellipsoid can reach beyond the sphere's


def demand_faults(expected: ExpectedDemand, operator: CellBeams) -> list[Fault]:
    """Cells that get less than the audit expects, or in other parts than it expects."""
    place, is_known = expected.find(operator.cells)
    place, demand, share = place[is_known], operator.demand[is_known], operator.shares[is_known]
    entries, least = expected.entries[place], expected.least[place]
    faults = []
    for i in np.flatnonzero(demand < least * (1 - _ROUNDING))[:EXAMPLES]:
        sizes = f"{demand[i]:.3g} of a beam, where the audit expects {expected.likely[place[i]]:.3g}"
        faults.append(Fault("demand", f"cell {int(expected.cells[place[i]]):x} asks for {sizes}"))

    # The errors of single latitudes cancel in the sum, which is held closer. Those of the steep edges do not.
    is_firm = least > 0.75 * expected.likely[place]
    total, likely = demand[is_firm].sum(), expected.likely[place[is_firm]].sum()
    if total < (1 - _TOTAL_TOLERANCE) * likely:
        faults.append(
            Fault("demand", f"the cells ask for only {total / likely:.0%} of the demand that the audit expects")
        )

    listed = np.bincount(place, minlength=len(expected.cells))
    for i in np.flatnonzero(listed > expected.entries)[:EXAMPLES]:
        counts = f"{listed[i]} beams, and asks for {expected.entries[i]}"
        faults.append(Fault("demand", f"cell {int(expected.cells[i]):x} has {counts}"))
    if operator.share is not None:
        for i in np.flatnonzero(np.abs(share * entries - 1) > _ROUNDING)[:EXAMPLES]:
            parts = f"{share[i]:.3g} of it, not 1/{entries[i]}"
            faults.append(Fault("demand", f"a beam of cell {int(expected.cells[place[i]]):x} counts as {parts}"))
    return faults


def left_out(
    sky: WindowSky, span: Span, expected: ExpectedDemand, operator: CellBeams, placed: PlacedBeams, spent: Floats
) -> list[Fault]:
    """Cells that lack a beam, although a risen satellite can serve them all through the window and has room."""
    place, is_known = expected.find(operator.cells)
    listed = np.bincount(place[is_known], minlength=len(expected.cells))
    short = np.flatnonzero((listed < expected.entries) & (expected.least > 0))
    is_free = np.ones((len(expected.cells), len(sky.channels)), bool)
    if sky.scenario.channels == "planned":
        is_free[place[is_known], placed.channel[is_known]] = False

    observing = [sky.observations[k] for k in sky.observing(span)]
    numbers, ends_m = risen(sky.constellation, observing, span.start, span.slots)
    room = np.array(list(sky.channels.values())) - spent[np.searchsorted(sky.constellation.numbers, numbers)]
    radius_m = np.linalg.norm(ends_m[:, 0], axis=-1)
    reach_rad = geometry.footprint_rad(radius_m, sky.scenario.min_elevation_deg) + _FLATTENING_RAD + _NEIGHBOURS_RAD
    up, lowest = expected.up[short], math.radians(sky.scenario.min_elevation_deg + _ELEVATION_MARGIN_DEG)
    cells = up, geometry.surface_m(up), expected.most[short] + LOAD_TOLERANCE, is_free[short]
    server = _servers(*cells, np.ascontiguousarray(ends_m), radius_m * np.cos(reach_rad), room, math.sin(lowest))
    found = np.flatnonzero(server >= 0)
    if not len(found):
        return []
    cell, number = int(expected.cells[short[found[0]]]), numbers[server[found[0]]]
    more = f", and so are {len(found) - 1:,} more" if len(found) > 1 else ""
    message = f"cell {cell:x} is left out of the operator's schedule although satellite {number} has room for it{more}"
    return [Fault("missing", message, len(found))]


@njit(nogil=True, cache=True, error_model="numpy")
def _servers(
    up: Floats,
    ground_m: Floats,
    demand: Floats,
    is_free: Bools,
    ends_m: Floats,
    near_m: Floats,
    room: Floats,
    lowest_sine: float,
) -> Ints:
    """For each cell, a satellite that is high enough at both ends and has room on one of its free channels, or -1.

    Cells that follow each other are mostly neighbours, and share one list of the satellites that are near: those whose
    position along the first cell's normal is over `near_m`.
    """
    server, nearby, count, anchor = np.full(len(up), -1), np.empty(len(ends_m), np.int64), 0, -1
    for i in range(len(up)):
        if anchor < 0 or _dot(up[i], up[anchor]) < math.cos(_NEIGHBOURS_RAD):
            anchor, count = i, 0
            for s in range(len(ends_m)):
                if _dot(ends_m[s, 0], up[i]) > near_m[s]:
                    nearby[count] = s
                    count += 1
        for s in nearby[:count]:
            fits = False
            for channel in range(room.shape[1]):
                fits |= is_free[i, channel] and room[s, channel] >= demand[i]
            for end in range(2 if fits else 0):
                at = ends_m[s, end]
                x, y, z = at[0] - ground_m[i, 0], at[1] - ground_m[i, 1], at[2] - ground_m[i, 2]
                fits &= x * up[i, 0] + y * up[i, 1] + z * up[i, 2] >= lowest_sine * math.sqrt(x * x + y * y + z * z)
            if fits:
                server[i] = s
                break
    return server


@njit(nogil=True, cache=True, inline="always")
def _dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
