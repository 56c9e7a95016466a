"""From a scenario to a result: targets, region, schedules, audit. Each stage is cached on what it reads."""

from collections.abc import Iterator, Sequence

from skyshare_core.inputs.elements import Elements, load_elements
from skyshare_core.planning.baselines import Avoidance, unprotected
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.groups import interacting
from skyshare_core.planning.handover import audit_plan
from skyshare_core.planning.limits import check_group
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.plan import Plan
from skyshare_core.planning.progress import QUIET, Progress, Stage
from skyshare_core.planning.protection import protect
from skyshare_core.planning.region import region_of
from skyshare_core.planning.roi import choose_roi
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target, settle_all
from skyshare_core.results.observation import ObservationResult, observation_results
from skyshare_core.results.result import Result
from skyshare_core.scenario import Scenario


def run(scenario: Scenario | None = None, *, progress: Progress | None = None) -> Result:
    """Schedule the scenario's observations under each of its policies, and audit every schedule.

    `progress(stage, fraction)` is called now and then on the calling thread; an exception raised in it stops the run.
    Raises `InputError` for a scenario that cannot be run. A threshold that cannot be met is a result, not an error.
    """
    scenario = scenario or Scenario()
    stage = Stage(progress)
    stage.part(0, 0.05, "Predicting orbits")
    elements = load_elements(scenario.elements)
    targets = settle_all(scenario, elements)
    results = {
        each.id: each
        for group in run_groups(scenario, elements, targets, stage.part(0.05, 1, "Predicting orbits"))
        for each in group
    }
    return Result(scenario, tuple(results[name] for name in scenario.observation_ids))


def run_groups(
    scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Stage = QUIET
) -> Iterator[list[ObservationResult]]:
    """The results of each group of interacting observations, earliest first, as it finishes."""
    groups = group_targets(scenario, elements, targets)
    for number, group in enumerate(groups):
        yield run_group(scenario, elements, group, stage.part(number / len(groups), (number + 1) / len(groups)))


def group_targets(scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> list[list[Target]]:
    groups = interacting(targets, lambda target: scene_of(scenario, elements, [target]))
    return [[targets[index] for index in group] for group in groups]


def run_group(
    scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Stage = QUIET
) -> list[ObservationResult]:
    plan = plan_group(scenario, elements, targets, stage.part(0, 0.75))
    return observation_results(plan, audit_plan(plan, stage=stage.part(0.75, 1, "Auditing")))


def scene_of(scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> Scene:
    start = min(target.pointing.span.start for target in targets)
    return Scene(scenario, elements.at(start, scenario.name_filter, scenario.allow_stale), targets)


def plan_group(scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Stage = QUIET) -> Plan:
    """One schedule for each policy, over the union of the targets' own regions."""
    scene = scene_of(scenario, elements, targets)
    check_group(scene)
    margin, searching = Margin.of(scenario), stage.part(0, 0.4, "Choosing the region of interest")
    choices = tuple(
        choose_roi(
            Exposure(scene_of(scenario, elements, [target]), target, margin),
            searching.part(k / len(targets), (k + 1) / len(targets)),
        )
        for k, target in enumerate(targets)
    )
    circles = tuple((target.pointing.place, choice.radius_km) for target, choice in zip(targets, choices, strict=True))
    region = region_of(scenario, circles)
    check_group(scene, len(region.cells))

    cautious = [Exposure(scene, target, margin) for target in targets]
    phis_deg = [choice.phi_deg for choice in choices]
    skysched = protect(cautious, phis_deg, region, stage.part(0.4, 0.7, "Scheduling"))

    exposures = tuple(Exposure(scene, target) for target in targets)
    avoidance, baselines = Avoidance(exposures, region), scenario.policies[1:]
    policies, tuning = {"skysched": skysched.windows}, stage.part(0.7, 1, "Tuning the baselines")
    for index, policy in enumerate(baselines):
        part = tuning.part(index / len(baselines), (index + 1) / len(baselines))
        policies[policy] = (
            unprotected(scene, region, part) if policy == "none" else avoidance.schedule(policy == "dtba", part)
        )
    return Plan(scene, region, exposures, choices, skysched.budgets, policies, skysched.gap_cells, skysched.cost_shares)
