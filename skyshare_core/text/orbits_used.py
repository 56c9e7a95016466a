"""Where a result's orbits came from."""

from dataclasses import dataclass

from skyshare_core.radio.link import band_overlap
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.text.descriptions import constellation_text


@dataclass(frozen=True)
class OrbitsUsed:
    text: str
    """The source, the number of satellites and the elements' age."""
    modelled: bool
    sha256: str
    others: dict[str, str]
    """The source and the number of satellites of each other operator, by its name."""


def orbits_used(result: ObservationResult) -> OrbitsUsed:
    constellation = result.constellation
    return OrbitsUsed(constellation_text(result), constellation.modelled, constellation.sha256, _others(result))


def others_text(result: ObservationResult) -> str:
    """Such as "OneWeb (modelled), 648 satellites". Empty with no other operator."""
    return "; ".join(
        text if text.startswith(f"{name} (") else f"{name}, from {text}" for name, text in _others(result).items()
    )


def all_orbits_text(result: ObservationResult) -> str:
    return "; ".join(filter(None, (constellation_text(result), others_text(result))))


def _others(result: ObservationResult) -> dict[str, str]:
    return {
        operator.name: own.operator.constellation.description
        + ("" if band_overlap(result.observation, own.scenario).share else ", outside the observed band")
        for operator, own in result.plan.scene.others
    }
