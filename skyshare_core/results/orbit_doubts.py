"""The doubts about whether a run's orbits are those of the whole fleet, of that fleet alone, and of that day."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.inputs.operator_files import OtherOperator
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.element_selection import WARN_AGE_DAYS
from skyshare_core.inputs.orbits.fleet_names import fly_with
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target
from skyshare_core.radio.link import band_overlap

Causes = Iterator[tuple[str, str]]
"""Each is a doubt's code, and its text."""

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
_MOST_GROWTH_A_DAY = 15
"""After the last count. It is about twice the fastest growth above."""
_STARLINK_ORBITS = np.array([(inclination_deg, 580.0) for inclination_deg in (43, 53.1, 70, 97.6)])
_MODEL_DATE = datetime(2026, 1, 22, tzinfo=UTC)
_LAST_FIVE_DIGIT_DATE = datetime(2026, 7, 11, tzinfo=UTC)
_WHOLE_FLEET_SHARE, _OVER_FLEET_SHARE = 0.9, 1.25
_STALE_SHARE = _STRANGER_SHARE = 0.05
_MOST_INCLINATIONS = 8


def orbit_doubts(scene: Scene, target: Target) -> dict[str, str]:
    """The text for each code, whichever of the fleets that the telescope hears give cause for it."""
    observation, found = target.observation, list[tuple[str, str]]()
    if band_overlap(observation, scene.scenario).share:
        found += _scheduled(scene.operator.constellation, target.pointing.span.start, target.is_aimed)
    for operator, own in scene.others:
        if band_overlap(observation, own.scenario).share:
            found += _other(operator, own.operator.constellation, target.is_aimed)
    return {code: " ".join(text for each, text in found if each == code) for code, _ in found}


def fleet_size(when: datetime) -> int:
    """About how many Starlink satellites are in orbit. After the last count, at least that many."""
    dates = [datetime(*date, tzinfo=UTC).timestamp() for date in _FLEET_SIZES]
    return round(float(np.interp(when.timestamp(), dates, list(_FLEET_SIZES.values()), left=0)))


def _other(operator: OtherOperator, constellation: Constellation, is_aimed: bool) -> Causes:
    name, count = operator.name, len(constellation.numbers)
    if constellation.modelled and is_aimed:
        yield "modelled_orbits", f"{name}'s satellites are a model. Give their real orbits in `other_elements`."
    if count < _WHOLE_FLEET_SHARE * (expected := operator.modelled_satellites):
        yield "incomplete_orbits", f"The orbits hold {count:,} of {name}'s {expected:,} satellites. Give them all."
    if constellation.stale_sets > _STALE_SHARE * count:
        yield "stale_orbits", f"{name}'s orbits are over {WARN_AGE_DAYS} days from the observation. Use newer ones."
    shells = np.array([(shell.inclination_deg, shell.altitude_km) for shell in operator.shell])
    if cause := _why_not_its_fleet(constellation, name, shells, _OVER_FLEET_SHARE * expected):
        yield "wrong_fleet", f"{cause} Give a file with names, or with its satellites alone, in `other_elements`."


def _scheduled(constellation: Constellation, when: datetime, is_aimed: bool) -> Causes:
    count = len(constellation.numbers)
    if constellation.modelled and is_aimed:
        text = "Starlink's satellites are a model, so the real ones pass elsewhere. Give real orbits in `elements`."
        yield "modelled_orbits", text
    yield from (("incomplete_orbits", text) for text in _gaps(constellation, when))
    if constellation.stale_sets > _STALE_SHARE * count:
        text = f"{constellation.stale_sets:,} of {count:,} element sets are over {WARN_AGE_DAYS} days from the "
        yield "stale_orbits", text + "observation, so their passes cannot be relied on. Use newer orbits."

    days_on = max((when - datetime(*max(_FLEET_SIZES), tzinfo=UTC)).days, 0)
    most = _OVER_FLEET_SHARE * fleet_size(when) + _MOST_GROWTH_A_DAY * days_on + 200  # the early counts are rough
    if (others := constellation.named_otherwise) and others == count - len(constellation.unnamed_orbits):
        text = "No satellite of these orbits is named Starlink, so Starlink itself was not counted. Check `elements`."
        yield "wrong_fleet", text
    elif others > _STRANGER_SHARE * count:
        text = f"{others:,} of these {count:,} satellites are not named Starlink, yet were given its beams and cells."
        yield "wrong_fleet", f"{text} Leave out `name_filter`."
    elif cause := _why_not_its_fleet(constellation, "Starlink", _STARLINK_ORBITS, most):
        yield "wrong_fleet", f"{cause} Give a file with names, or with its satellites alone, in `elements`."


def _gaps(constellation: Constellation, when: datetime) -> Iterator[str]:
    count, expected = len(constellation.numbers), fleet_size(min(when, _MODEL_DATE) if constellation.modelled else when)
    if count < _WHOLE_FLEET_SHARE * expected:
        yield (
            f"The orbits hold {count:,} satellites, and Starlink has about {round(expected, -2):,} at that date. The "
            "others were not counted. Use the whole fleet, and check that the file was not cut short."
        )
    if constellation.is_tle and when > _LAST_FIVE_DIGIT_DATE and constellation.numbers.max() < 100_000:
        yield (
            f"TLEs with five-digit numbers lack every satellite catalogued since {_LAST_FIVE_DIGIT_DATE:%Y-%m-%d}. "
            "Use OMM (CSV, JSON or XML)."
        )
    if constellation.unnamed_left_out:
        yield (
            f"The filter leaves out {constellation.unnamed_left_out:,} of the file's objects with no name yet, which "
            "look like the fleet's newest launches. Leave out `name_filter` to count them."
        )


def _why_not_its_fleet(constellation: Constellation, name: str, shells: Floats, most: float) -> str:
    """Why the satellites with no name cannot all be this operator's. Empty if they can."""
    orbits, count = constellation.unnamed_orbits, len(constellation.numbers)
    if not len(orbits):
        return ""
    if len(shells):
        strays = int((~fly_with(orbits, shells)).sum())
    else:  # all that we know is that a fleet has few inclinations, and a catalogue has many
        strays = int(np.sort(np.bincount(orbits[:, 0].round().astype(int)))[:-_MOST_INCLINATIONS].sum())
    taken = f"{len(orbits):,} objects with no name were taken for {name}'s"
    if strays > _STRANGER_SHARE * count:
        return f"{taken}, but {strays:,} of them are not in its orbits."
    if len(shells) and len(orbits) > most:
        return f"{taken}, which is more than its whole fleet."
    return ""
