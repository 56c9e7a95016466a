"""Which cells are served, and why the others are not."""

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.plan import Plan, Problem, WindowPlan
from skyshare_core.planning.policies.unprotected import operator_columns

SERVED, UNSERVED_FOR_PROTECTION, UNSERVED_BY_CAPACITY = range(3)
STATUS_NAMES = ("served", "unserved", "unserved_by_capacity")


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


def shown_status(plan: Plan, policy: str, w: int) -> Ints:
    """As `cell_status`, but as maps show it: the displaced cells count as unserved for protection."""
    window = plan.policies[policy].windows[w]
    status = np.where(window.rows >= 0, SERVED, UNSERVED_BY_CAPACITY).astype(np.int8)
    for k in range(len(plan.exposures)):
        status[displaced_cells(plan, w, window, k)] = UNSERVED_FOR_PROTECTION
    return status


def cell_areas_km2(plan: Plan) -> Floats:
    return CACHE.get(("areas", plan.region.key), plan.region.cells.areas_km2)
