"""What the page is showing."""

from dataclasses import dataclass

from skyshare_core import Result
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import SKYSCHED


@dataclass(frozen=True)
class Shown:
    """A finished run. The page always runs every policy, so that a change of baseline needs no new run."""

    result: Result
    focus: ObservationResult
    """The telescope that single-telescope views describe."""
    baseline: str
    """The policy that SkySched is compared with."""

    @property
    def policies(self) -> tuple[str, str]:
        """The pair that is compared: SkySched, then the baseline."""
        return SKYSCHED, self.baseline
