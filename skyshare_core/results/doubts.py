"""Doubts, which are known reasons why a met threshold may not hold at the telescope, and the four verdicts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from skyshare_core.audit.findings import Audit
from skyshare_core.formatting import flux_text
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.operator_files import OtherOperator
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.element_selection import WARN_AGE_DAYS
from skyshare_core.inputs.sites import catalogue
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target
from skyshare_core.radio.link import band_overlap, is_in_band
from skyshare_core.scenario import Observation, Scenario
from skyshare_core.scenario.assumption_sets import ASSUMED_FLOOR_DB
from skyshare_core.sky import earth

PROTECTED, MET_WITH_DOUBTS, NOT_MET, NOT_ASSESSED = "Protected", "Met, with doubts", "Not met", "Not assessed"
GUARD_BAND_GHZ = 0.25
"""A band this near the satellites' may pick up their leakage."""

# Starlink's satellites in orbit. The last three are counts of element sets; the others are rough, and rounded down.
_FLEET_SIZES = {
    (2020, 1, 1): 100,
    (2021, 1, 1): 800,
    (2022, 1, 1): 1700,
    (2023, 1, 1): 3200,
    (2024, 1, 1): 5100,
    (2025, 1, 1): 6700,
    (2026, 1, 22): 9521,
    (2026, 6, 20): 10_634,
    (2026, 8, 22): 10_744,
}
_MODEL_DATE = datetime(2026, 1, 22, tzinfo=UTC)
_LAST_FIVE_DIGIT_DATE = datetime(2026, 7, 11, tzinfo=UTC)
_WHOLE_FLEET_SHARE = 0.9
_STALE_SHARE = 0.05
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
        *_ideal_model(scenario, audit),
        *_orbits(scene, target),
        *_wide_band(observation, scenario, audit.mean_jy),
        *unscheduled_doubts(observation, scenario),
    ]
    if lacks_demand:
        text = "No cell of the region has demand, so no beam near the telescope was counted. Check `demand`."
        found.append(Doubt("no_demand", text))
    return tuple(found)


def unscheduled_doubts(observation: Observation, scenario: Scenario) -> tuple[Doubt, ...]:
    """The doubts that need no schedule. They are all that an observation out of band has."""
    return (*_leakage(observation, scenario), *_site_mismatch(observation))


MARGIN_NOT_KEPT = Doubt(
    "margin_not_kept",
    "The threshold holds as predicted, but no schedule could keep it within the error margin. Let more change, by "
    "leaving out `roi_km` and `phi_deg`, or set `other_policy` to share.",
)


def fleet_size(when: datetime) -> int:
    """About how many Starlink satellites are in orbit. After the last count, at least that many."""
    dates = [datetime(*date, tzinfo=UTC).timestamp() for date in _FLEET_SIZES]
    return round(float(np.interp(when.timestamp(), dates, list(_FLEET_SIZES.values()), left=0)))


def _unplaced_source(target: Target) -> Iterator[Doubt]:
    if (name := target.observation.source) and not target.is_aimed:
        yield Doubt(
            "unplaced_source",
            f"{quoted(name)} was not observed: it has no coordinates here, so the dish points straight up. "
            "Give `ra_deg` and `dec_deg`, or choose a listed `source`.",
        )


def _ideal_model(scenario: Scenario, audit: Audit) -> Iterator[Doubt]:
    assumed, more = [], ""
    if scenario.sidelobe_floor_db is None and scenario.antenna != "s1528":
        assumed.append("a satellite antenna with no sidelobe floor")
        mean = flux_text(audit.mean_at_floor_jy(ASSUMED_FLOOR_DB))
        more = f" With a floor of {ASSUMED_FLOOR_DB:g} dB, the same beams give {mean} Jy."
    if not scenario.position_error_km:
        assumed.append("exact orbits")
    if scenario.other_operators == "none":
        assumed.append("no other operator")
    if assumed:
        listed = " and ".join(filter(None, (", ".join(assumed[:-1]), assumed[-1])))
        advice = "Plan with `assumptions` set to realistic, and keep its defaults."
        yield Doubt("ideal_model", f"The plan assumes {listed}.{more} {advice}")


def _orbits(scene: Scene, target: Target) -> Iterator[Doubt]:
    """One doubt for each code, whichever of the fleets that the telescope hears give cause for it."""
    observation, found = target.observation, list[Doubt]()
    if band_overlap(observation, scene.scenario).share:
        found += _scheduled_orbits(scene.operator.constellation, target.pointing.span.start, target.is_aimed)
    for operator, own in scene.others:
        if band_overlap(observation, own.scenario).share:
            found += _other_orbits(operator, own.operator.constellation, target.is_aimed)
    for code in dict.fromkeys(doubt.code for doubt in found):
        yield Doubt(code, " ".join(doubt.text for doubt in found if doubt.code == code))


def _other_orbits(operator: OtherOperator, constellation: Constellation, is_aimed: bool) -> Iterator[Doubt]:
    name, count = operator.name, len(constellation.numbers)
    if constellation.modelled and is_aimed:
        yield Doubt("modelled_orbits", f"{name}'s satellites are a model. Give their real orbits in `other_elements`.")
    if count < _WHOLE_FLEET_SHARE * (expected := sum(shell.satellites for shell in operator.shell)):
        yield Doubt(
            "incomplete_orbits", f"The orbits hold {count:,} of {name}'s {expected:,} satellites. Give them all."
        )
    if constellation.stale_sets > _STALE_SHARE * count:
        yield Doubt(
            "stale_orbits", f"{name}'s orbits are over {WARN_AGE_DAYS} days from the observation. Use newer ones."
        )


def _scheduled_orbits(constellation: Constellation, when: datetime, is_aimed: bool) -> Iterator[Doubt]:
    count = len(constellation.numbers)
    if constellation.modelled and is_aimed:
        text = "Starlink's satellites are a model, so the real ones pass elsewhere. Give real orbits in `elements`."
        yield Doubt("modelled_orbits", text)
    expected = fleet_size(min(when, _MODEL_DATE) if constellation.modelled else when)
    causes = []
    if count < _WHOLE_FLEET_SHARE * expected:
        causes.append(
            f"The orbits hold {count:,} satellites, and Starlink has about {round(expected, -2):,} at that date. The "
            "others were not counted. Use the whole fleet, and check that the file was not cut short."
        )
    if constellation.is_tle and when > _LAST_FIVE_DIGIT_DATE and constellation.numbers.max() < 100_000:
        causes.append(
            f"TLEs with five-digit numbers lack every satellite catalogued since {_LAST_FIVE_DIGIT_DATE:%Y-%m-%d}. "
            "Use OMM (CSV, JSON or XML)."
        )
    if causes:
        yield Doubt("incomplete_orbits", " ".join(causes))
    if constellation.stale_sets > _STALE_SHARE * count:
        text = f"{constellation.stale_sets:,} of {count:,} element sets are over {WARN_AGE_DAYS} days from the "
        yield Doubt("stale_orbits", text + "observation, so their passes cannot be relied on. Use newer orbits.")
    if constellation.is_other_fleet:
        text = "No satellite of these orbits is named Starlink, so Starlink itself was not counted. Check `elements`."
        yield Doubt("wrong_fleet", text)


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


def _site_mismatch(observation: Observation) -> Iterator[Doubt]:
    id = observation.site.strip().casefold()
    # The VLA's records add its configuration, as in vla_D.
    site = catalogue().get(id) or catalogue().get(re.sub(r"_[a-d]$", "", id))
    if not site or site.kind == "example":
        return
    both_signs = earth.up_vector([observation.lat_deg] * 2, [observation.lon_deg, -observation.lon_deg])
    away_km, mirrored_km = earth.great_circle_km(earth.Place(site.lat_deg, site.lon_deg), both_signs)
    if away_km > (limit_km := _ARRAY_KM if site.kind == "array" else _SITE_KM):
        sign = "The longitude's sign is the likely cause: east is positive."
        cause = sign if mirrored_km <= limit_km else "Check the position, or give the site another id."
        yield Doubt("site_mismatch", f"This position is {away_km:,.0f} km from {site.name}, whose id it has. {cause}")
