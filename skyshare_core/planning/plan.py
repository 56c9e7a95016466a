"""The plan that both kinds of traffic return. Results, analyses and the page read nothing else of the planner."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.planning.boresight import Rules
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.region import Region
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.today import DRAWS, LevelsToday
from skyshare_core.radio.beams import Beams
from skyshare_core.scenario import UNPROTECTED

ROUNDING_GUARD = 1e-3
"""Planning stays this fraction under the threshold, since the audit integrates close passes in steps of its own."""

SERVED, UNSERVED_FOR_PROTECTION, UNSERVED_BY_CAPACITY, OUT_OF_SIGHT = range(4)
"""A cell is out of sight while no satellite that a telescope sees can serve it. It is then in no file."""
STATUS_NAMES = ("served", "unserved", "unserved_by_capacity")


@dataclass(frozen=True)
class Roi:
    """The region of interest. Under the network's traffic, that is the cells which SkySched changes."""

    radius_km: float
    phi_deg: float
    cells: int
    reserve_jy: float
    """The part of the threshold that goes to beams outside the RoI."""
    passed: bool
    """The threshold can be met with every cell served."""


@dataclass(frozen=True)
class Cost:
    """What a policy costs, as means over slots. `PolicyResult` describes each figure."""

    unserved: float
    unserved_km2: float
    unserved_by_capacity: float
    withheld_beams: float
    displaced: float
    displaced_km2: float
    moved: float
    lost_mbps: float


@dataclass(frozen=True)
class Service:
    """One policy in one window. Arrays run over the plan's region."""

    rows: Ints
    """The satellite's row in the window's tracks, or -1."""
    channels: Ints
    status: Ints


@dataclass(frozen=True)
class BeamGroups:
    """The beams of several policies in one window, divided so that those which they share are listed once."""

    groups: list[Beams]
    is_lit: Bools
    """Whether a policy lights a satellite's beams in a group, (policies, groups, satellites)."""
    redrawn: Callable[[int], list[Beams]]
    """The groups, had the beams that the plan only guesses been drawn with this seed. The rest are the same objects."""


@dataclass(frozen=True)
class Obstacle:
    """Why SkySched cannot meet a threshold."""

    cause: str
    remedies: tuple[str, ...]


class Plan(ABC):
    """Each policy's beams in every window, before the audit. `k` is a telescope's index, and `w` a window's."""

    scene: Scene
    region: Region
    """The cells whose beams are scheduled one by one."""
    exposures: tuple[Exposure, ...]
    """For each telescope, as predicted, with no margin."""
    policies: Mapping[str, Any]
    """By the policy's key. Only the traffic that made the values can read them."""

    @abstractmethod
    def service(self, policy: str, w: int) -> Service: ...

    @abstractmethod
    def lost(self, policy: str, w: int) -> Ints:
        """The places in the region of the cells that people are shown as lost to a telescope."""

    @abstractmethod
    def moved(self, policy: str, w: int) -> Ints:
        """The places of the cells that are served, but not on the operator's own satellite or channel."""

    @abstractmethod
    def listed(self, w: int) -> Ints:
        """The places of the cells that `schedule.csv` holds."""

    @abstractmethod
    def background(self, policy: str, w: int) -> tuple[Beams, Ints | None]:
        """The beams of no listed cell, and the places of their cells if they have any."""

    @abstractmethod
    def orders(self, w: int) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each kind of order that SkySched gives the operator, with its columns of `orders.csv`."""

    @abstractmethod
    def satellite_jy(self, policy: str, k: int, w: int) -> Floats:
        """What each satellite lays on the telescope by the planner's own physics, (satellites, slots)."""

    @abstractmethod
    def beam_groups(self, policies: Sequence[str], w: int) -> BeamGroups: ...

    @abstractmethod
    def rules(self, policy: str, w: int) -> Rules:
        """Empty unless the policy is TBA or DTBA."""

    @abstractmethod
    def angles_deg(self, policy: str, k: int, w: int) -> tuple[float, ...]:
        """The angles from the boresight within which satellites are treated differently."""

    @abstractmethod
    def cost(self, policy: str, k: int) -> Cost:
        """Over the slots in which this telescope observes."""

    @abstractmethod
    def whole_cost(self, policy: str) -> Cost:
        """Over all the slots and cells of a schedule that several telescopes share."""

    @abstractmethod
    def roi(self, k: int, background_jy: float) -> Roi:
        """`background_jy` is the audited mean of SkySched's beams outside the RoI."""

    @abstractmethod
    def facts(self, policy: str, k: int) -> dict[str, Any]:
        """What `summary.json` says of this policy beyond the figures that all policies have.

        SkySched's include `gap_cells`, the most that a better schedule could save, and `cost_share`, the part of the
        cost that this telescope's limit is to blame for.
        """

    @abstractmethod
    def notes(self, k: int) -> tuple[str, ...]: ...

    @abstractmethod
    def obstacle(self, k: int, others_jy: float) -> Obstacle | None:
        """None if SkySched expected to meet the threshold, given that the other operators add `others_jy`."""

    @abstractmethod
    def frontier(self, k: int) -> dict[str, Floats]:
        """The columns of `frontier.csv`: `unserved`, `roi_jy` and `moved`."""

    @abstractmethod
    def today(self, k: int, draws: int = DRAWS) -> LevelsToday: ...

    @abstractmethod
    def leaking(self, k: int) -> "Plan":
        """This telescope alone under beams that leak with no rejection, each policy at its quietest with no loss."""

    def margin_jy(self, policy: str, k: int) -> float:
        """How much louder than predicted the policy's beams may be within its error margin, where that is known."""
        return 0.0

    def lacks_demand(self, k: int) -> bool:
        """Whether no cell near the telescope asks for a beam."""
        return not len(self.region.members(k))

    def mutes_others(self, policy: str) -> bool:
        """Whether the other operators keep to their share, if the scenario has them cooperate."""
        return policy != UNPROTECTED

    def window_shares(self, k: int | None = None) -> Floats:
        """The part of this telescope's observation that falls in each window, or else of the whole schedule."""
        if k is None:
            return np.array([window.slots for window in self.scene.windows]) / self.scene.span.slots
        return np.array([self.exposures[k].fraction(w) for w in range(len(self.scene.windows))])
