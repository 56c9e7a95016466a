"""Everything that describes a satellite operator."""

from dataclasses import dataclass

from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.radio.background import Background
from skyshare_core.radio.transmitter import AnyTransmitter, Transmitter
from skyshare_core.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Operator:
    constellation: Constellation
    transmitter: AnyTransmitter
    background: Background
    beams: int
    """How many each satellite has."""
    min_elevation_deg: float
    """A satellite must stand this high over a cell to serve it."""
    default_policy: str
    """How it picks a cell's satellite when it knows nothing of any telescope."""

    @classmethod
    def of(cls, scenario: Scenario, constellation: Constellation) -> "Operator":
        """The operator whose beams are scheduled."""
        radio = Transmitter.of(scenario), Background.of(scenario)
        return cls(constellation, *radio, scenario.beams, scenario.min_elevation_deg, scenario.default_policy)
