"""Doubts, which are known reasons why a met threshold may not hold at the telescope, and the four verdicts."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from skyshare_core.audit.findings import Audit
from skyshare_core.formatting import flux_text
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.sites import Site, catalogue
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target
from skyshare_core.radio.link import band_overlap, is_in_band
from skyshare_core.radio.ra769_bands import stricter_level_jy
from skyshare_core.results.kinder_settings import kinder_settings
from skyshare_core.results.orbit_doubts import orbit_doubts
from skyshare_core.scenario import Observation, Scenario
from skyshare_core.scenario.assumption_sets import ASSUMED_FLOOR_DB, REALISTIC
from skyshare_core.sky import earth

PROTECTED, MET_WITH_DOUBTS, NOT_MET, NOT_ASSESSED = "Protected", "Met, with doubts", "Not met", "Not assessed"
GUARD_BAND_GHZ = 0.25
"""A band this near the satellites' may pick up their leakage."""

_SITE_KM, _ARRAY_KM = 10, 50


@dataclass(frozen=True)
class Doubt:
    code: str
    text: str
    """What is wrong, and what to do."""


def verdict_text(met: bool, is_assessed: bool, doubts: Sequence[object]) -> str:
    """The verdict that people read. Only `PROTECTED` may be shown in green."""
    if not met:
        return NOT_MET
    if not is_assessed:
        return NOT_ASSESSED
    return MET_WITH_DOUBTS if doubts else PROTECTED


def doubts_of(target: Target, scene: Scene, lacks_demand: bool, audit: Audit) -> tuple[Doubt, ...]:
    """The doubts about an observation's verdict, given the audit of SkySched's schedule."""
    observation, scenario = target.observation, scene.scenario
    if not is_in_band(observation, scenario):
        return (*_unplaced_source(target), *unscheduled_doubts(observation, scenario))
    found = [
        *_unplaced_source(target),
        *_ideal_model(observation, scene, audit),
        *(Doubt(code, text) for code, text in orbit_doubts(scene, target).items()),
        *_wide_band(observation, scenario, audit.mean_jy),
        *unscheduled_doubts(observation, scenario),
    ]
    if lacks_demand:
        text = "No cell of the region has demand, so no beam near the telescope was counted. Check `demand`."
        found.append(Doubt("no_demand", text))
    return tuple(found)


def unscheduled_doubts(observation: Observation, scenario: Scenario) -> tuple[Doubt, ...]:
    """The doubts that need no schedule. They are all that an observation out of band has."""
    return (*_leakage(observation, scenario), *_lenient_limit(observation, scenario), *_site_mismatch(observation))


MARGIN_NOT_KEPT = Doubt(
    "margin_not_kept",
    "The threshold holds as predicted, but no schedule could keep it within the error margin. Let more change, by "
    "leaving out `roi_km` and `phi_deg`, or set `other_policy` to share.",
)


def _unplaced_source(target: Target) -> Iterator[Doubt]:
    if (name := target.observation.source) and not target.is_aimed:
        yield Doubt(
            "unplaced_source",
            f"{quoted(name)} was not observed: it has no coordinates here, so the dish points straight up. "
            "Give `ra_deg` and `dec_deg`, or choose a listed `source`.",
        )


def _ideal_model(observation: Observation, scene: Scene, audit: Audit) -> Iterator[Doubt]:
    scenario = scene.scenario
    if not (kinder := kinder_settings(observation, scenario, scene.operator.constellation)):
        return
    *first, last = kinder.values()
    text = f"The plan assumes {' and '.join(filter(None, (', '.join(first), last)))}."
    if "sidelobe_floor_db" in kinder and scenario.sidelobe_floor_db is None:
        mean = flux_text(audit.mean_at_floor_jy(ASSUMED_FLOOR_DB))
        text += f" With a floor of {ASSUMED_FLOOR_DB:g} dB, the same beams give {mean} Jy."
    if scenario.assumptions == REALISTIC:
        advice = "That is kinder than the realistic assumptions. Go back to their defaults."
    else:
        advice = "Plan with `assumptions` set to realistic, and keep its defaults."
    yield Doubt("ideal_model", f"{text} {advice}")


def _wide_band(observation: Observation, scenario: Scenario, mean_jy: float) -> Iterator[Doubt]:
    (low, high), bands = scenario.satellite_band_ghz, scenario.as_averaged(observation).bands_ghz
    inside_ghz = sum(max(min(b, high) - max(a, low), 0) for a, b in bands)
    inside_jy = mean_jy * sum(b - a for a, b in bands) / inside_ghz if inside_ghz else 0.0
    if mean_jy <= observation.threshold_jy < inside_jy:
        yield Doubt(
            "wide_band",
            f"The mean is diluted over a wide band. In its part within {low:g}-{high:g} GHz, it is "
            f"{flux_text(inside_jy)} Jy, over the threshold. Set `average_over` to downlink.",
        )


def is_near_band(observation: Observation, scenario: Scenario) -> bool:
    """Whether the band misses the downlink, lies near enough for leakage to matter, and no leakage is given."""
    low, high = scenario.satellite_band_ghz
    is_near = any(a <= high + GUARD_BAND_GHZ and b >= low - GUARD_BAND_GHZ for a, b in observation.bands_ghz)
    return is_near and not band_overlap(observation, scenario).share


def _leakage(observation: Observation, scenario: Scenario) -> Iterator[Doubt]:
    if is_near_band(observation, scenario):
        text = (
            "The band lies beside the downlink, and what leaks into it was not counted. Give a level in `leakage_db`."
        )
        yield Doubt("leakage", text)


def _lenient_limit(observation: Observation, scenario: Scenario) -> Iterator[Doubt]:
    if level_jy := stricter_level_jy(observation, scenario):
        above_db = 10 * math.log10(observation.threshold_jy / level_jy)
        yield Doubt(
            "lenient_limit",
            f"RA.769 protects this band to {level_jy:g} Jy in this dish's main beam, and the threshold is "
            f"{above_db:.{0 if above_db >= 10 else 2}f} dB above that. Set `threshold_jy` to that level.",
        )


def site_of(observation: Observation) -> Site | None:
    """The catalogue's site whose id the observation has."""
    id = observation.site.strip().casefold()
    # The VLA's records add its configuration, as in vla_D.
    return catalogue().get(id) or catalogue().get(re.sub(r"_[a-d]$", "", id))


def _site_mismatch(observation: Observation) -> Iterator[Doubt]:
    site = site_of(observation)
    if not site or site.kind == "example":
        return
    both_signs = earth.up_vector([observation.lat_deg] * 2, [observation.lon_deg, -observation.lon_deg])
    away_km, mirrored_km = earth.great_circle_km(earth.Place(site.lat_deg, site.lon_deg), both_signs)
    if away_km > (limit_km := _ARRAY_KM if site.kind == "array" else _SITE_KM):
        sign = "The longitude's sign is the likely cause: east is positive."
        cause = sign if mirrored_km <= limit_km else "Check the position, or give the site another id."
        yield Doubt("site_mismatch", f"This position is {away_km:,.0f} km from {site.name}, whose id it has. {cause}")
