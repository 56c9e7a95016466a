"""SkySched against an exact integer program on ever larger regions.

At one fixed threshold a small region has no budget and a large one needs no sacrifice, and neither tests a solver. So
each point's threshold is its reserve and the other operators' part, plus a set share of what serving every cell would
cost. The other operators mute nothing, so that their part does not itself depend on the threshold.
"""

import time
from dataclasses import replace

import pandas as pd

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
from skyshare_core.studies.pass_sample import PASSES, pass_scenarios
from skyshare_core.studies.rows import over_passes, policy_row, without_rule
from skyshare_core.studies.study import Option, Point, Request, Row, Study

_RADII_KM = (25.0, 50.0, 75.0, 100.0, 150.0, 200.0, 280.0)
_PHI_DEG = 5.0
_DEMANDS = ("uniform", "mixed")


def solver_rows(scenario: Scenario, passes: int, budget_share: float, time_limit_s: float) -> list[Row]:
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


def _points(request: Request) -> list[Point]:
    options, phi_deg = request.options, request.scenario.observations[0].phi_deg
    scenario = request.scenario.replace(baseline="none", phi_deg=_PHI_DEG if phi_deg is None else phi_deg)
    arguments = {name: options[name] for name in ("passes", "budget_share", "time_limit_s")}
    settings = [{"roi_km": km, "demand": demand} for demand in _DEMANDS for km in options["values"]]
    return [Point(each, solver_rows, scenario.replace(**each), arguments, each["roi_km"]) for each in settings]


def _findings(table: pd.DataFrame) -> list[str]:
    sentences = []
    for demand, own in table.groupby("demand", sort=False):
        ours, milp = (own[own.policy == policy].sort_values("cells") for policy in (SKYSCHED, "milp"))
        sentences.append(
            f"With {demand} demand SkySched serves at least {ours.optimum_pct_min.min():.2f} % of the most "
            f"possible. On {ours.cells.iloc[-1]:,.0f} cells it takes {ours.cpu_s.iloc[-1]:.2g} s and the exact solver "
            f"{milp.cpu_s.iloc[-1]:.3g} s. That solver proves its optimum in time at "
            f"{int((milp.proved_optimal == 1).sum())} of {len(milp)} sizes."
        )
        if idle := int((ours.unserved == 0).sum()):
            sentences.append(
                f"At {idle} of those sizes every cell fits the budget, as when it can use a channel that the telescope "
                "does not hear. They are no test of the solvers."
            )
    return sentences


STUDY = Study(
    "scaling",
    "Scaling and optimality",
    "SkySched's time and service against an exact solver (MILP) as the region grows, for uniform and mixed demand.",
    (
        Option("values", _RADII_KM, "Region radii", "The regions to solve.", float, 1, 3000, "km"),
        Option("time_limit_s", 30.0, "Solver time limit", "CPU time, for each solve.", float, 0.01, 86_400, "s"),
        Option("budget_share", 0.1, "Budget", "As a share of what serving every cell would cost.", float, 0.0001, 1),
        PASSES,
    ),
    _points,
    lambda rows: over_passes(rows, ["optimum_pct", "cpu_s"]),
    _findings,
    sweeps=("roi_km", "demand", "threshold_jy", "baseline", "other_policy"),
)
