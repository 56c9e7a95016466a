"""What a policy must be able to do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from skyshare_core.planning.paper.problem import PolicyPlan, Problem
from skyshare_core.progress import NO_PROGRESS, Reporter


class Policy(ABC):
    """A way to decide which satellite serves which cell. `k` is a telescope's index, and `w` a window's."""

    @abstractmethod
    def schedule(self, problem: Problem, stage: Reporter = NO_PROGRESS) -> PolicyPlan:
        """Serve as many cells as the policy can while every telescope keeps its threshold."""

    @abstractmethod
    def quietest(self, passes: Sequence[Problem], unserved: float, stage: Reporter = NO_PROGRESS) -> list[PolicyPlan]:
        """Interfere as little as the policy can, giving up at most `unserved` cells as a mean over slots.

        `passes` are observations of one telescope on one region. Their thresholds play no part.
        """

    def angles_deg(self, problem: Problem, plan: PolicyPlan, k: int, w: int) -> tuple[float, ...]:
        """The angles from the boresight within which satellites are treated differently."""
        return ()

    def facts(self, plan: PolicyPlan, k: int) -> dict[str, Any]:
        """What `summary.json` says of this policy beyond the figures that all policies have."""
        return {}
