"""One TBA triple for several passes, as an operator who cannot retune for each would choose it."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

from skyshare_core.planning.baselines import Avoidance
from skyshare_core.planning.plan import ROUNDING_GUARD
from skyshare_core.scheduling import tba

if TYPE_CHECKING:
    from skyshare_core.results.observation import ObservationResult


def common_tba(results: Sequence["ObservationResult"]) -> dict[str, float]:
    """The scenario settings that hold TBA to its best triple over all these passes of one telescope and RoI radius."""
    region = results[0]._plan.region
    if any(result._plan.region.circles != region.circles or result.joint_with for result in results):
        raise ValueError("The passes must be of one telescope alone, and share one RoI radius.")
    passes = [Avoidance(result._plan.exposures, result._plan.region).choices(0, dynamic=False) for result in results]
    menus = [dataclasses.replace(menu, share=menu.share / len(passes)) for each in passes for menu in each.menus]
    pair, zone = tba.tune_fixed(menus, results[0].observation.threshold_jy * (1 - ROUNDING_GUARD))
    (inner_deg, outer_deg), size = passes[0].pairs[pair], passes[0].zones[zone]
    zone_km = float(region.distance_km(0)[region.members(0)[size - 1]]) if size else 0.0
    return {"tba_inner_deg": inner_deg, "tba_outer_deg": outer_deg, "tba_zone_km": zone_km}
