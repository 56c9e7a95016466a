"""The sample that studies share: close passes spread over a day, with one TBA rule for all."""

from collections.abc import Sequence
from datetime import timedelta

from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.pipeline import run, traffic_of
from skyshare_core.planning.plan import Plan
from skyshare_core.planning.targets import settle_all
from skyshare_core.results.handover import audit_plan
from skyshare_core.results.observation_result import ObservationResult, observation_results
from skyshare_core.scenario import TBA, Scenario
from skyshare_core.studies.rows import policy_row, today_columns
from skyshare_core.studies.study import Option, Row

DAY_S = 86_400
PASSES = Option(
    "passes", 3, "Passes", "Close passes to sample, spread over 24 hours. With RA and Dec there is one.", int, 1, 96
)


def diameters(*default_m: float) -> Option:
    return Option("values", tuple(map(float, default_m)), "Diameters", "The dishes to try.", float, 1, 600, "m")


def pass_scenarios(scenario: Scenario, passes: int) -> list[Scenario]:
    """The search for a close pass begins at evenly spaced times. A pass that two searches find counts once."""
    observation, elements = scenario.observations[0], load_elements(scenario.elements)
    if observation.ra_deg is not None or passes == 1:
        return [scenario]
    first, found = observation.start or elements.default_start, dict[object, Scenario]()
    for number in range(passes):
        each = scenario.replace(start=first + timedelta(seconds=DAY_S * number // passes))
        found.setdefault(settle_all(each, elements)[0].observation.start, each)
    return list(found.values())


def run_passes(scenario: Scenario, passes: int) -> list[ObservationResult]:
    traffic = traffic_of(scenario)
    results = [run(each).observations[0] for each in traffic.comparable(pass_scenarios(scenario, passes))]
    if len(results) == 1 or TBA not in scenario.policies:
        return results
    # Only TBA is redone: many passes outgrow the cache, and a whole new run would solve them all again.
    plans = traffic.with_one_rule([result.plan for result in results])
    return [_with_tba_of(plan, result) for result, plan in zip(results, plans, strict=True)]


def _with_tba_of(plan: Plan, result: ObservationResult) -> ObservationResult:
    audits = {policy: [audit] for policy, audit in result.audits.items()} | audit_plan(plan, policies=[TBA])
    return observation_results(plan, audits)[0]


def quietest_results(results: Sequence[ObservationResult], unserved: float) -> list[ObservationResult]:
    """Each policy's plan of least interference that gives up at most this many cells on any pass, audited."""
    plans = traffic_of(results[0].scenario).quietest([result.plan for result in results], unserved)
    return [observation_results(plan, audit_plan(plan))[0] for plan in plans]


def pass_rows(scenario: Scenario, passes: int, with_today: bool = True) -> list[Row]:
    """Run each pass, and return a row for each pass and policy."""
    return [
        policy_row(result, policy) | (today_columns(result) if with_today else {})
        for result in run_passes(scenario, passes)
        for policy in result.policies
    ]
