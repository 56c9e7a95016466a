"""Which cells are served, and why the others are not."""

from collections.abc import Sequence

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.paper.policies.unprotected import operator_columns
from skyshare_core.planning.paper.problem import Problem, WindowPlan
from skyshare_core.planning.plan import SERVED, UNSERVED_BY_CAPACITY, UNSERVED_FOR_PROTECTION, Cost
from skyshare_core.radio.link import beam_capacity_mbps
from skyshare_core.scenario import Scenario
from skyshare_core.sky.cells import cells_within
from skyshare_core.sky.earth import Place


def cell_status(plan: Problem, w: int, window: WindowPlan) -> Ints:
    """int8 (cells,).

    How many cells lack a beam is well defined; which ones is not, since they compete. Of the unserved, those with no
    satellite in sight and then those farthest from a telescope are put down to capacity.
    """
    region = plan.region
    status = np.where(window.rows >= 0, SERVED, UNSERVED_FOR_PROTECTION).astype(np.int8)
    if lacking := len(status) - window.most_served:
        dark = np.flatnonzero(window.rows < 0)
        in_sight = np.diff(plan.scene.visibility(w, region).first)[dark] > 0
        nearness = np.max([place.up @ region.up[:, dark] for place, _ in region.circles], axis=0)
        status[dark[np.lexsort((nearness, in_sight))[:lacking]]] = UNSERVED_BY_CAPACITY
    return status


def displaced_cells(plan: Problem, w: int, window: WindowPlan, k: int) -> Ints:
    """The dark cells that count as lost to telescope k, which are the nearest ones.

    Where beams run short, a policy may move the shortage next to the telescope without adding to it. So their number is
    the largest excess of dark cells over the unprotected schedule's within any circle about the telescope.
    """
    members = plan.region.members(k)
    dark = window.rows[members] < 0
    if not dark.any():
        return members[:0]
    dark_anyway = operator_columns(plan.scene, plan.region, w)[members] < 0
    given_up = (cell_status(plan, w, window)[members] == UNSERVED_FOR_PROTECTION).sum()
    return members[dark][: max((np.cumsum(dark) - np.cumsum(dark_anyway)).max(), given_up)]


def lost_cells(plan: Problem, w: int, window: WindowPlan) -> Ints:
    """The cells that are displaced by any of the telescopes."""
    return np.unique(np.concatenate([displaced_cells(plan, w, window, k) for k in range(len(plan.exposures))]))


def moved_cells(plan: Problem, w: int, window: WindowPlan) -> Ints:
    """The served cells whose satellite or class of channels is not the one that the operator would have chosen."""
    rows, channels = plan.scene.columns(w, plan.region).beams(operator_columns(plan.scene, plan.region, w))
    of_channel = plan.scene.classes.of_channel
    differs = (window.rows != rows) | (of_channel[window.channels] != of_channel[channels])
    return np.flatnonzero(differs & (window.rows >= 0))


def cost_in_roi(plan: Problem, windows: Sequence[WindowPlan], k: int) -> Cost:
    exposure = plan.exposures[k]
    slots = {w: count for w in range(len(windows)) if (count := round(exposure.fraction(w) * exposure.duration_s))}
    displaced = [displaced_cells(plan, w, windows[w], k) for w in slots]
    return _cost(plan, windows, slots, plan.region.members(k), displaced)


def cost_in_all_rois(plan: Problem, windows: Sequence[WindowPlan]) -> Cost:
    slots = {w: window.slots for w, window in enumerate(plan.scene.windows)}
    displaced = [lost_cells(plan, w, windows[w]) for w in slots]
    return _cost(plan, windows, slots, np.arange(len(plan.region.cells)), displaced)


def lacks_demand(scenario: Scenario, circle: tuple[Place, float], cells: int) -> bool:
    """Whether an RoI with this many cells in demand has none, though it is large enough to hold some."""
    return not cells and bool(len(cells_within(*circle, scenario.cell_resolution)))


def _cost(
    plan: Problem, windows: Sequence[WindowPlan], slots: dict[int, int], members: Ints, displaced: list[Ints]
) -> Cost:
    """Over these cells, and so many slots of these windows. `displaced` runs over the same windows."""
    given_up_s, displaced_s, lacking_s, moved_s = np.zeros((4, len(plan.region.cells)), np.int64)
    for (w, count), cells in zip(slots.items(), displaced, strict=True):
        status = cell_status(plan, w, windows[w])[members]
        given_up_s[members] += count * (status == UNSERVED_FOR_PROTECTION)
        lacking_s[members] += count * (status == UNSERVED_BY_CAPACITY)
        displaced_s[cells] += count
        moved_s[moved_cells(plan, w, windows[w])] += count
    duration_s = sum(slots.values())

    def km2(cells_s: Ints) -> float:
        return float(cells_s @ _areas_km2(plan)) / duration_s if cells_s.any() else 0.0

    return Cost(
        unserved=int(given_up_s.sum()) / duration_s,
        unserved_km2=km2(given_up_s),
        unserved_by_capacity=int(lacking_s.sum()) / duration_s,
        withheld_beams=sum(count * windows[w].withheld for w, count in slots.items()) / duration_s,
        displaced=int(displaced_s.sum()) / duration_s,
        displaced_km2=km2(displaced_s),
        moved=int(moved_s[members].sum()) / duration_s,
        lost_mbps=float(displaced_s @ plan.region.demand) / duration_s * beam_capacity_mbps(plan.scene.scenario),
    )


def _areas_km2(plan: Problem) -> Floats:
    return CACHE.get(("areas", plan.region.key), plan.region.cells.areas_km2)
