"""Which of a run's settings make the interference look smaller than it does under `realistic`."""

from collections.abc import Callable, Iterator

import numpy as np

from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.demand import file_demand
from skyshare_core.inputs.ground import cells_around
from skyshare_core.inputs.operator_files import OtherOperator, read_operators
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.planning.network.network_demand import beams_asked
from skyshare_core.radio.link import band_overlap, beam_capacity_mbps
from skyshare_core.radio.transmitter import holds_floor
from skyshare_core.results.quiet_antenna import quiet_table_text
from skyshare_core.scenario import SETTINGS, Observation, Scenario
from skyshare_core.scenario.assumption_sets import ASSUMED_FLOOR_DB, REALISTIC
from skyshare_core.scenario.other_fleets import as_operator
from skyshare_core.scenario.scenario import default_of
from skyshare_core.sky import earth

LOWER, HIGHER = -1, 1
_NEAR_KM = 150
_ENOUGH = 0.9
"""The share of the modelled demand, or of OneWeb's satellites, that a user's own figures must reach."""


def _always(_: Scenario) -> bool:
    return True


def _is_array(scenario: Scenario) -> bool:
    return scenario.antenna in ("array", "envelope", "symmetric")


def _needs_floor(scenario: Scenario) -> bool:
    return not holds_floor(scenario, ASSUMED_FLOOR_DB)


def _is_s1528(scenario: Scenario) -> bool:
    return scenario.antenna == "s1528"


KINDER_WHEN: dict[str, tuple[int, Callable[[Scenario], bool]]] = {
    "sidelobe_floor_db": (LOWER, _needs_floor),
    "array_along": (HIGHER, _is_array),  # a narrower beam, with lower sidelobes
    "array_across": (HIGHER, _is_array),
    "peak_gain_dbi": (HIGHER, _is_s1528),  # a lower floor
    "s1528_half_beam_deg": (LOWER, _is_s1528),
    "s1528_sidelobe_db": (LOWER, _is_s1528),
    "position_error_km": (LOWER, _always),
    "pfd_db": (LOWER, _always),
    "max_eirp_dbw": (LOWER, _always),
    "min_elevation_deg": (HIGHER, _always),  # fewer satellites may aim near the telescope
    "cell_resolution": (LOWER, _always),  # fewer cells, each of which still asks for at most one beam
    "horizon_deg": (HIGHER, _always),  # the satellites under it are not counted
}
"""For each number that is judged alone: which side of `realistic`'s is the kinder, and when the model reads it."""

LOAD_SETTINGS = ("load", "demand_level", "background_load")
BAND_PLAN_SETTINGS = ("beams", "channel_mhz", "downlink_low_ghz", "downlink_high_ghz")
JUDGED = (*KINDER_WHEN, *LOAD_SETTINGS, *BAND_PLAN_SETTINGS, "antenna", "demand", "other_operators")
"""Every setting that can be kinder. tests/results/test_kinder_settings.py says why each of the others cannot."""


def kinder_settings(observation: Observation, scenario: Scenario, constellation: Constellation) -> dict[str, str]:
    """By each such setting's name, what the plan assumes, in words that follow "The plan assumes"."""
    values, found = dict(scenario) | dict(observation), dict[str, str]()

    def add(name: str, words: str) -> None:
        # Under the paper's assumptions the user did not set it, and changing those is the whole remedy.
        found[name] = words if values[name] == default_of(name, scenario.assumptions) else f"{words} (`{name}`)"

    if scenario.sidelobe_floor_db is None and _needs_floor(scenario):
        add("sidelobe_floor_db", "a satellite antenna with no sidelobe floor")
    if not scenario.position_error_km:
        add("position_error_km", "exact orbits")
    if scenario.antenna == "symmetric":
        add("antenna", "a round pattern that lacks the array's strongest sidelobes")
    if (table := scenario.gain_table) and (words := quiet_table_text(table)):
        add("antenna", words)
    if words := _oneweb_shortfall(observation, scenario):
        add("other_operators", words)
    if words := _demand_shortfall(observation, scenario, constellation):
        add("demand", words)
    numbers = [
        name
        for name, (side, is_read) in KINDER_WHEN.items()
        if name not in found and is_read(scenario) and side * (values[name] - _realistic(name)) > 0
    ]
    for name in (*numbers, *_lighter_load(scenario), *_fewer_beams_in_band(observation, scenario)):
        found[name] = f"`{name}` at {_with_unit(name, values[name])} in place of {_with_unit(name, _realistic(name))}"
    return found


def _realistic(name: str) -> float:
    return float(default_of(name, REALISTIC))


def _with_unit(name: str, value: float) -> str:
    unit = SETTINGS[name].unit
    return f"{value:g}{'' if unit == '°' else ' '}{unit}".rstrip()


def _lighter_load(scenario: Scenario) -> list[str]:
    """The network reads only the product of the three. The paper's traffic reads two, each for its own ground."""
    names: tuple[str, ...]
    if scenario.is_network:
        names = LOAD_SETTINGS if scenario.scaled_load < _realistic("load") - 1e-9 else ()
    else:
        names = LOAD_SETTINGS[1:] if scenario.demand in ("uniform", "land") else ("background_load",)
    return [name for name in names if getattr(scenario, name) < _realistic(name)]


def _fewer_beams_in_band(observation: Observation, scenario: Scenario) -> Iterator[str]:
    """These count together: the paper's 80 beams on eight channels are as loud in each as 70 on seven."""

    def heard(of: Scenario, **changes: float) -> float:
        changed = of.model_copy(update=changes)
        is_upward = changed.downlink_low_ghz < changed.downlink_high_ghz
        return changed.beams * band_overlap(observation, changed).share if is_upward else 0.0

    usual = scenario.model_copy(update={name: _realistic(name) for name in BAND_PLAN_SETTINGS})
    if not heard(usual):  # a downlink that was moved to another band has only its beams to compare
        usual = scenario.model_copy(update={"beams": _realistic("beams")})
    least = heard(usual) * (1 - 1e-9)
    if heard(scenario) < least:
        changed = [name for name in BAND_PLAN_SETTINGS if getattr(scenario, name) != getattr(usual, name)]
        yield from [name for name in changed if heard(usual, **{name: getattr(scenario, name)}) < least] or changed


def _oneweb_shortfall(observation: Observation, scenario: Scenario) -> str:
    def share(operator: OtherOperator) -> float:
        return band_overlap(scenario.as_averaged(observation), as_operator(scenario, operator)).share

    def loudness(operator: OtherOperator) -> tuple[float, ...]:
        widths_deg = operator.along_beamwidth_deg, operator.across_beamwidth_deg
        return operator.beam_count * share(operator), operator.eirp_dbw_per_hz, operator.floor_db, *widths_deg

    def is_as_loud(own: OtherOperator) -> bool:
        is_whole = not own.shell or own.modelled_satellites >= _ENOUGH * oneweb.modelled_satellites
        return own.beams == oneweb.beams and is_whole and min(np.subtract(loudness(own), loudness(oneweb))) > -1e-9

    (oneweb,) = read_operators("oneweb")
    if not share(oneweb):
        return ""
    if not (heard := [each for each in read_operators(scenario.other_operators) if share(each)]):
        return "no other operator" if scenario.other_operators == "none" else "no other operator in this band"
    if not (named := [each for each in heard if "oneweb" in f"{each.name} {each.name_filter}".casefold()]):
        return "a sky without OneWeb"
    return "" if any(map(is_as_loud, named)) else "a OneWeb that may be quieter than the one that ships"


def _demand_shortfall(observation: Observation, scenario: Scenario, constellation: Constellation) -> str:
    if not isinstance(file := scenario.demand, DataFile):
        # The network scales the mix to the same mean as the others.
        return "cells that need less than a beam" if file == "mixed" and not scenario.is_network else ""
    cells = cells_around([(observation.lat_deg, observation.lon_deg, _NEAR_KM)], scenario.cell_resolution)
    place = earth.Place(observation.lat_deg, observation.lon_deg)
    is_near = earth.great_circle_km(place, earth.up_vector(cells.lat_deg, cells.lon_deg)) <= _NEAR_KM
    if scenario.is_network:
        on_land = scenario.model_copy(update={"demand": "land"})
        given, modelled = (beams_asked(each, constellation, cells)[0][is_near].sum() for each in (scenario, on_land))
    else:
        beams = file_demand(file, cells.ids, beam_capacity_mbps(scenario), scenario.subscriber_mbps)[0].beams
        given, modelled = np.minimum(beams[is_near], 1).sum(), cells.is_land[is_near].sum()
    return f"{given / modelled:.0%} of the modelled demand near the telescope" if given < _ENOUGH * modelled else ""
