"""What the pipeline asks of a kind of traffic."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.elements import Elements
from skyshare_core.planning.plan import Plan
from skyshare_core.planning.targets import Target
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.scenario import Scenario


class Traffic(ABC):
    """A model of who asks for beams, with the policies that answer it.

    `passes` are plans of this traffic for one telescope alone, at different times.
    """

    @abstractmethod
    def scene(self, scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> Any:
        """A `Scene` with every satellite that matters to these targets."""

    @abstractmethod
    def plan(
        self, scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Reporter = NO_PROGRESS
    ) -> Plan:
        """One schedule for each of the scenario's policies, which protects all the targets."""

    @abstractmethod
    def unprotected(self, scenario: Scenario, elements: Elements, target: Target) -> Plan:
        """The policy `none` alone, which does not depend on the pointing."""

    @abstractmethod
    def check_alone(self, scenario: Scenario, elements: Elements, target: Target, stage: Reporter) -> None:
        """Raise the `InputError` that planning this target alone would raise, if any."""

    def comparable(self, scenarios: Sequence[Scenario]) -> list[Scenario]:
        """Passes of one telescope, with the settings that make them count the same cells."""
        return list(scenarios)

    @abstractmethod
    def with_one_rule(self, passes: Sequence[Any]) -> list[Plan]:
        """The plans with TBA held to one triple on every pass, as an operator who cannot retune would choose."""

    @abstractmethod
    def quietest(self, passes: Sequence[Any], unserved: float, stage: Reporter = NO_PROGRESS) -> list[Plan]:
        """Each policy as quiet as it can be while it loses at most this many cells, whatever the threshold."""


def constellation_of(scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> Constellation:
    start = min(target.pointing.span.start for target in targets)
    return elements.at(start, scenario.name_filter, scenario.allow_stale)
