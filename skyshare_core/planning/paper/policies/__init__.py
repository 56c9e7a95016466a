"""The policies that a run compares, by their keys. Each is a `Policy`."""

from skyshare_core.planning.paper.policies.policy import Policy
from skyshare_core.planning.paper.policies.skysched import SkySched
from skyshare_core.planning.paper.policies.tba import DynamicTba, Tba
from skyshare_core.planning.paper.policies.unprotected import Unprotected
from skyshare_core.scenario import DTBA, SKYSCHED, TBA, UNPROTECTED

POLICIES: dict[str, Policy] = {SKYSCHED: SkySched(), TBA: Tba(), DTBA: DynamicTba(), UNPROTECTED: Unprotected()}
