"""From a scenario to a result: targets, schedules, audit. Each stage is cached on what it reads."""

from collections.abc import Iterator, Sequence

from skyshare_core.inputs.orbits.elements import Elements, load_elements
from skyshare_core.planning.groups import interacting
from skyshare_core.planning.network.network_traffic import NetworkTraffic
from skyshare_core.planning.paper.paper_traffic import PaperTraffic
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target, settle_all
from skyshare_core.planning.traffic import Traffic
from skyshare_core.progress import NO_PROGRESS, Progress, Reporter
from skyshare_core.results.handover import audit_plan
from skyshare_core.results.observation_result import ObservationResult, observation_results
from skyshare_core.results.result import Result
from skyshare_core.scenario import Scenario
from skyshare_core.solvers.flow import compile_flow


def run(scenario: Scenario | None = None, *, progress: Progress | None = None) -> Result:
    """Schedule the scenario's observations under each of its policies, and audit every schedule.

    Args:
        scenario: The settings. Left out, it is the paper's telescope under the modelled constellation.
        progress: Called now and then on the calling thread, with the stage's name and the fraction done.
            An exception raised in it stops the run.

    Returns:
        Every policy's schedule and audited figures. A threshold that cannot be met is a result, not an error.

    Raises:
        InputError: The scenario cannot be run, for example because its source is below the horizon.
    """
    scenario = scenario or Scenario()
    stage = Reporter(progress)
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
    scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Reporter = NO_PROGRESS
) -> Iterator[list[ObservationResult]]:
    """The results of each group of interacting observations, earliest first, as it finishes."""
    groups = group_targets(scenario, elements, targets)
    for number, group in enumerate(groups):
        yield run_group(scenario, elements, group, stage.share(number, len(groups)))


def group_targets(scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> list[list[Target]]:
    groups = interacting(targets, lambda target: scene_of(scenario, elements, [target]))
    return [[targets[index] for index in group] for group in groups]


def run_group(
    scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Reporter = NO_PROGRESS
) -> list[ObservationResult]:
    plan = traffic_of(scenario).plan(scenario, elements, targets, stage.part(0, 0.75))
    return observation_results(plan, audit_plan(plan, stage=stage.part(0.75, 1, "Auditing")))


def traffic_of(scenario: Scenario) -> Traffic:
    """The one place where the kind of traffic is chosen."""
    return NetworkTraffic() if scenario.is_network else PaperTraffic()


def scene_of(scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> Scene:
    return traffic_of(scenario).scene(scenario, elements, targets)


def compile_crowded_kernels() -> None:
    """Compile or load now the kernels that only full satellites need, so that a later run does not wait for them."""
    compile_flow()
    full = {"load": 1, "demand": "uniform", "threshold_jy": 0.04}
    small = {"cell_resolution": 3, "beams": 1, "channels": "spread"}  # the auction is slow where no satellite has room
    run(Scenario(assumptions="realistic", duration_s=1, baseline="none", **full, **small))
