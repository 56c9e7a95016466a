"""The scaling study's contest under the paper's traffic: serve the most cells of a region within a budget.

The threshold is the reserve and the other operators' part, plus a share of what serving every cell would cost.
"""

import time
from dataclasses import replace

from skyshare_core.analysis.what_if import observing
from skyshare_core.errors import InputError
from skyshare_core.pipeline import run
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.others import others_jy
from skyshare_core.planning.paper.paper_plan import PaperPlan
from skyshare_core.planning.paper.policies.skysched import SkySched, assigned, frontier
from skyshare_core.planning.paper.roi import window_problem
from skyshare_core.results.handover import audit_plan
from skyshare_core.results.observation_result import observation_results
from skyshare_core.scenario import SETTINGS, SKYSCHED, Scenario
from skyshare_core.solvers.frontier import Frontier, solve_window
from skyshare_core.solvers.milp import MilpSolution, solve_milp
from skyshare_core.solvers.window import Schedule
from skyshare_core.studies.pass_sample import pass_scenarios
from skyshare_core.studies.rows import policy_row, without_rule
from skyshare_core.studies.study import Row


def region_rows(scenario: Scenario, passes: int, budget_share: float, time_limit_s: float) -> list[Row]:
    plans = [with_binding_budget(each, budget_share) for each in pass_scenarios(scenario, passes)]
    return [row for plan in plans for row in _solver_comparison(plan, time_limit_s)]


def with_binding_budget(scenario: Scenario, share: float) -> PaperPlan:
    """A plan that holds the budget. A run would withhold beams outside the RoI to enlarge it; `quietest` does not."""
    limits = SETTINGS["threshold_jy"]
    loose = run(scenario.replace(threshold_jy=limits.high, other_policy="uncoordinated")).observations[0].plan
    assert isinstance(loose, PaperPlan)
    taken_jy = SkySched().quietest([loose], 0)[0].budgets[0].reserve_jy + others_jy(loose.scene, 0, Margin.of(scenario))
    wanted_jy = taken_jy + share * float(frontier(loose).curve()[1][0])
    problem = observing(loose, threshold_jy=min(max(wanted_jy, limits.low or 0), limits.high or 0))
    return PaperPlan.answering(problem, {SKYSCHED: SkySched().quietest([problem], 0)[0]})


def _solver_comparison(plan: PaperPlan, time_limit_s: float) -> list[Row]:
    """Time SkySched and the MILP on the same cost tables, with nothing cached."""
    observation = plan.scene.targets[0].observation
    if not len(plan.region.cells):
        raise InputError("The RoI holds no cell. Give a larger radius.")
    exposure, budget_jy = plan.exposures[0].with_margin(), plan.skysched.budgets[0].roi_jy
    windows = [window_problem(exposure, plan.region, w) for w in range(len(plan.scene.windows))]

    began = time.process_time()
    ours = Frontier([solve_window(window) for window in windows], windows.__getitem__).schedule(budget_jy)
    between = time.process_time()
    exact = solve_milp(windows, budget_jy, time_limit_s)
    ended = time.process_time()

    def row(policy: str, found: Schedule | MilpSolution, cpu_s: float) -> Row:
        most, rule = [each.most_served for each in plan.skysched.windows], plan.skysched.windows[0].outside_rule
        solved = [assigned(plan, w, columns, most[w], rule) for w, columns in enumerate(found.assignments)]
        answer = PaperPlan.answering(plan, {SKYSCHED: replace(plan.skysched, windows=solved)})
        (checked,) = observation_results(answer, audit_plan(answer))
        return without_rule(policy_row(checked, SKYSCHED)) | {
            "policy": policy,
            "label": "SkySched" if policy == SKYSCHED else "MILP",
            "threshold_jy": observation.threshold_jy,
            "served": found.served_slots / observation.duration_s,
            "optimum_pct": 100 * found.served_slots / exact.bound_slots if exact.bound_slots else 100.0,
            "cpu_s": cpu_s,
            "proved_optimal": float(found.served_slots >= exact.bound_slots),
        }

    return [row(SKYSCHED, ours, between - began), row("milp", exact, ended - between)]
