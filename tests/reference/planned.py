"""What the paper's policies expect of their own plans, before any audit."""

from typing import NamedTuple

import numpy as np

from skyshare_core.planning.paper.policies import POLICIES
from skyshare_core.planning.paper.service import displaced_cells


class Figures(NamedTuple):
    met: bool
    displaced: float
    withheld_beams: float
    mean_jy: float


def least_epfd(problem, unserved):
    """Each policy's least mean EPFD in Jy, when it may give up this many cells."""
    plans = {key: POLICIES[key].quietest([problem.widened()], unserved)[0] for key in problem.scene.scenario.policies}
    return {key: figures(problem, plan).mean_jy for key, plan in plans.items()}


def figures(problem, plan):
    scene, mean_jy = problem.scene, float(problem.total_jy(0, plan).mean())
    slots = [window.slots for window in scene.windows]
    counts = [(len(displaced_cells(problem, w, window, 0)), window.withheld) for w, window in enumerate(plan.windows)]
    displaced, withheld = np.average(counts, axis=0, weights=slots).tolist()
    return Figures(mean_jy <= scene.targets[0].observation.threshold_jy, displaced, withheld, mean_jy)
