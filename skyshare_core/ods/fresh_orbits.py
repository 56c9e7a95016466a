"""Keeps a long run's orbital elements fresh."""

from datetime import datetime

from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.celestrak import CELESTRAK_CHOICES, celestrak_host
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.scenario import Scenario
from skyshare_core.scenario.other_fleets import other_fleets


class FreshOrbits:
    """`scenario`, `elements` and the `others`' orbits are the last good ones. A file is read again by its name."""

    def __init__(self, scenario: Scenario, now: datetime) -> None:
        self.scenario, self.elements = scenario, load_elements(scenario.elements)
        self.fleet = self.elements.at(now, scenario.name_filter, scenario.allow_stale)
        """The scheduled operator's satellites, when the elements were loaded."""
        self.others = _others(scenario, now)

    @property
    def download_problem(self) -> str:
        """Why CelesTrak is not being asked. The last good copies are then still in use."""
        return celestrak_host().problem() if self.scenario.elements in CELESTRAK_CHOICES else ""

    def refresh(self, now: datetime) -> None:
        """Raises `InputError`, and changes nothing, if the source has gone bad."""
        source = self.scenario.elements
        source = DataFile.read(source.name) if isinstance(source, DataFile) else source
        elements = load_elements(source)
        if elements.sha256 != self.elements.sha256:
            if 2 * elements.satellites < self.elements.satellites:  # as a file does while it is being written
                raise InputError(
                    f"{elements.source}: it now holds {elements.satellites:,} satellites, "
                    f"and held {self.elements.satellites:,}."
                )
            self.fleet = elements.at(now, self.scenario.name_filter, self.scenario.allow_stale)
        self.scenario, self.elements = self.scenario.replace(elements=source), elements

    def refresh_others(self, now: datetime) -> None:
        """The same for the other operators. It is a step of its own, so that one bad file does not hold back both."""
        scenario, source = self.scenario, self.scenario.other_elements
        if isinstance(source, DataFile):
            scenario = scenario.replace(other_elements=DataFile.read(source.name))
        others = _others(scenario, now)
        for name, fleet in others.items():
            count, was = len(fleet.numbers), len(self.others[name].numbers)
            if isinstance(source, DataFile) and 2 * count < was:
                raise InputError(f"{fleet.source}: it now holds {count:,} of {name}'s satellites, and held {was:,}.")
        self.scenario, self.others = scenario, others


def _others(scenario: Scenario, now: datetime) -> dict[str, Constellation]:
    return {each.operator.name: each.constellation for each in other_fleets(scenario, now)}
