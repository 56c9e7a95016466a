"""What SkySched asks of the operator's own beams outside the RoI, when channels are planned. No beam moves."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from skyshare_core.arrays import Bools
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.channels import rank_within


@dataclass(frozen=True)
class OutsideRule:
    """Each satellite gives the heard channels to its quietest beams, and withholds any that are still too loud.

    It is a rule and not a list, so that it applies to whichever beams the operator really lights.
    """

    exposures: tuple[RoiExposure, ...]
    cuts_jy: tuple[float, ...]
    """For each telescope, the most that one beam may add to its mean in one slot."""

    def key(self, w: int) -> Hashable:
        return tuple(exposure.key(w) for exposure in self.exposures), self.cuts_jy

    def apply(self, w: int, beams: Beams) -> tuple[Beams, Bools]:
        """The beams on their channels, and which of them are withheld."""
        beams, withheld = quietest_channels(self.exposures, w, beams), np.zeros(len(beams), bool)
        for exposure, cut_jy in zip(self.exposures, self.cuts_jy, strict=True):
            if cut_jy < np.inf:
                withheld |= exposure.background_means_jy(w, beams) / exposure.scene.windows[w].slots > cut_jy
        return beams, withheld


def quietest_channels(exposures: Sequence[RoiExposure], w: int, beams: Beams, times: int = 1) -> Beams:
    """The loudest class of channels takes each satellite's quietest beams, then the next class, and so on.

    For one telescope no other choice gives less. `times` says that a satellite lists so many points for each beam.
    """
    classes = exposures[0].scene.classes
    if len(classes) == 1:
        return beams
    loudness = np.array([exposure.loudness(w, beams) * exposure.scale for exposure in exposures])
    quotas, chosen = classes.quotas(np.bincount(beams.rows), times), np.zeros(len(beams), np.int64)
    for index in range(len(classes) - 1, 0, -1):
        free = np.flatnonzero(chosen == 0)
        extra = np.subtract(classes.factors[index], classes.factors[0]) @ loudness[:, free]
        chosen[free[rank_within(beams.rows[free], extra) < quotas[beams.rows[free], index]]] = index
    return replace(beams, channel=classes.deal(beams.rows, chosen))
