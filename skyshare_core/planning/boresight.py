"""The parameters of telescope boresight avoidance (TBA), and the angles among which it is tuned."""

from dataclasses import dataclass

from skyshare_core.scenario import Scenario

ANGLES_DEG = (0, 0.5, 1, 2, 3, 5, 8, 13.6)
"""The paper's boresight angles."""
WHOLE_SKY_DEG = 180.0
# Most satellites are near the horizon, so the steps are finest where a high pointing reaches it.
_WIDE_ANGLES_DEG = (16, *range(20, 60, 4), *range(60, 92, 2), *range(95, 180, 10), WHOLE_SKY_DEG)


@dataclass(frozen=True)
class TbaRule:
    """TBA's three parameters."""

    inner_deg: float
    outer_deg: float
    zone_cells: int
    zone_km: float


Rules = tuple[TbaRule | None, ...]
"""Each telescope's rule in one window, or None while it is idle."""
ByHand = tuple[float | None, float | None, float | None]
"""The inner angle, the outer angle and the zone's radius in km. Each is None where it is to be tuned."""
TUNED: ByHand = (None, None, None)


def set_by_hand(scenario: Scenario) -> ByHand:
    return scenario.tba_inner_deg, scenario.tba_outer_deg, scenario.tba_zone_km


def angle_pairs(inner_deg: float | None, outer_deg: float | None, whole_sky: bool) -> tuple[tuple[float, float], ...]:
    """The (inner, outer) pairs to try. An angle that is given stays as it is."""
    angles = (*ANGLES_DEG, *(_WIDE_ANGLES_DEG if whole_sky else ()))
    inners = angles if inner_deg is None else (inner_deg,)
    outers = sorted({*angles, *inners}) if outer_deg is None else (outer_deg,)
    # Steering touches only the cells near the telescope, so of the wide outer angles only the extremes are tried.
    return tuple(
        (float(inner), float(outer))
        for inner in inners
        for outer in outers
        if inner <= outer and (outer not in _WIDE_ANGLES_DEG or outer in (inner, outer_deg, WHOLE_SKY_DEG))
    )


def with_rule(rules: Rules, k: int, rule: TbaRule | None) -> Rules:
    return (*rules[:k], rule, *rules[k + 1 :])
