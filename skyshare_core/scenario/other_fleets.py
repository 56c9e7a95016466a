"""Finds the orbits of the operators whose beams SkySched does not schedule."""

from dataclasses import dataclass, replace
from datetime import datetime

from skyshare_core.cache import CACHE
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.operator_files import OtherOperator, check_fleet_sizes, read_operators
from skyshare_core.inputs.orbits.celestrak import CELESTRAK_CHOICES, fetch_celestrak
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.element_files import read_elements
from skyshare_core.inputs.orbits.element_selection import Elements, backward_notes
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.inputs.orbits.shells import shell_sets
from skyshare_core.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class OtherFleet:
    operator: OtherOperator
    constellation: Constellation
    scenario: Scenario
    """The run's settings, with this operator's band, level and beams in place of the scheduled operator's."""


def other_fleets(scenario: Scenario, when: datetime) -> tuple[OtherFleet, ...]:
    """Orbits come from `other_elements`, from a mixed catalogue, from CelesTrak if that is in use, or from shells."""
    operators = read_operators(scenario.other_operators)
    given = None
    if operators and isinstance(scenario.other_elements, DataFile):
        try:
            given = read_elements(scenario.other_elements)
        except InputError as error:
            raise InputError(str(error), "other_elements") from None
    takes_all = bool(given and len(operators) == 1 and (given.modelled or not given.has_names))
    if given and not takes_all and not any(given.holds(_name(each)) for each in operators):
        wanted = " or ".join(quoted(_name(each)) for each in operators)
        raise InputError(f"{given.source}: no satellite's name contains {wanted}.", "other_elements")
    fleets = []
    for number, operator in enumerate(operators, 1):
        elements, name = (given, "*") if given and takes_all else _source(scenario, operator, given)
        found = elements.at(when, name, scenario.allow_stale, is_whole_fleet=True)
        notes = (*elements.notes, *backward_notes(found.age_days, f"{operator.name}'s"))
        fleets.append(OtherFleet(operator, replace(found, notes=notes), as_operator(scenario, operator, number)))
    sources = " and ".join(dict.fromkeys(each.constellation.source for each in fleets))
    check_fleet_sizes([(each.operator, len(each.constellation.numbers)) for each in fleets], sources)
    return tuple(fleets)


def fleet_sizes(scenario: Scenario) -> list[tuple[str, int]]:
    """Each fleet's name and number of satellites at the first observation, Starlink's first."""
    elements = load_elements(scenario.elements)
    when = scenario.observations[0].start or elements.default_start
    others = [(each.operator.name, len(each.constellation.numbers)) for each in other_fleets(scenario, when)]
    return [("Starlink", len(elements.at(when, scenario.name_filter, scenario.allow_stale).numbers)), *others]


def as_operator(scenario: Scenario, operator: OtherOperator, number: int = 1) -> Scenario:
    """Unchecked, since another operator's band may lie outside the range that the scheduled one's must keep."""
    return scenario.model_copy(
        update={
            "downlink_low_ghz": operator.freq_low_ghz,
            "downlink_high_ghz": operator.freq_high_ghz,
            "channel_mhz": (operator.freq_high_ghz - operator.freq_low_ghz) * 1000 / operator.channel_count,
            "traffic": "paper",  # its steered beams land at random
            "channels": "planned",
            "average_over": "band",  # observations come to it already clipped
            "beams": operator.beam_count,
            "background_load": 1.0,
            "pfd_db": operator.pfd_db,
            "max_eirp_dbw": 200.0,
            "min_elevation_deg": operator.min_elevation_deg,
            "max_roi_km": 0.0,
            "seed": scenario.seed + (number << 48),
            "other_operators": "none",
        }
    )


def _name(operator: OtherOperator) -> str:
    return operator.name_filter or operator.name


def _source(scenario: Scenario, operator: OtherOperator, given: Elements | None) -> tuple[Elements, str]:
    """The elements that hold this operator's satellites, and the name filter that picks them."""
    catalogue = read_elements(scenario.elements) if isinstance(scenario.elements, DataFile) else None
    for elements in (given, catalogue):
        if elements and elements.holds(_name(operator)):
            return elements, _name(operator)
    # A file of Starlink alone was never meant to hold the others, so it needs no remark.
    searched = [each.source for each in (given, catalogue if catalogue and catalogue.is_mixed else None) if each]
    if scenario.elements in CELESTRAK_CHOICES and operator.celestrak_group:
        file, notes = fetch_celestrak(operator.celestrak_group, str(scenario.elements))
        if (fetched := read_elements(file).with_notes(notes)).holds(_name(operator)):
            return fetched, _name(operator)
        searched.append(fetched.source)
    if not operator.shell:
        raise InputError(
            f"There are no orbits for {quoted(operator.name)}. Give them in `other_elements`, with "
            f"{quoted(_name(operator))} in the satellites' names, or add an [[operator.shell]] table.",
            "other_operators",
        )
    source = f"{operator.name} (modelled)"
    key = ("other shells", source, operator.shell)
    model = CACHE.get(key, lambda: Elements(shell_sets(operator.shell, source), source, "", modelled=True))
    note = (
        f"The name filter {quoted(_name(operator))} matches no satellite in {' or '.join(searched)}, so "
        f"{operator.name}'s orbits are modelled from its shells."
    )
    return model.with_notes((note,) if searched else ()), "*"
