"""SkySched against an exact integer program on ever larger regions.

At one fixed threshold a small region has no budget and a large one needs no sacrifice, and neither tests a solver. So
each point has a threshold of its own. The other operators mute nothing, so that their part does not depend on it.
"""

from dataclasses import replace

import pandas as pd

from skyshare_core.scenario import SKYSCHED
from skyshare_core.studies.compare import cost_text
from skyshare_core.studies.pass_sample import PASSES
from skyshare_core.studies.rows import is_network, over_passes
from skyshare_core.studies.scaling_network import change_rows
from skyshare_core.studies.scaling_paper import region_rows
from skyshare_core.studies.study import Option, Point, Request, Study

_RADII_KM = (25.0, 50.0, 75.0, 100.0, 150.0, 200.0, 280.0)
_PHI_DEG = 5.0
_TIME_LIMITS_S = {"network": 10.0, "paper": 30.0}
"""Under the network the solver's bound is close within seconds, and proving the last few moves takes minutes."""
_TIME_HELP = "CPU time, for each solve. Default: {network:g}, or {paper:g} under the paper's traffic.".format(
    **_TIME_LIMITS_S
)


def _with_time_limit(request: Request) -> Request:
    limit_s = request.options["time_limit_s"] or _TIME_LIMITS_S[request.scenario.traffic]
    return replace(request, options={**request.options, "time_limit_s": limit_s})


def _points(request: Request) -> list[Point]:
    options, phi_deg = request.options, request.scenario.observations[0].phi_deg
    scenario = request.scenario.replace(baseline="none", phi_deg=_PHI_DEG if phi_deg is None else phi_deg)
    arguments = {name: options[name] for name in ("passes", "budget_share", "time_limit_s")}
    work, even = (change_rows, "land") if scenario.is_network else (region_rows, "uniform")
    settings = [{"roi_km": km, "demand": demand} for demand in (even, "mixed") for km in options["values"]]
    return [Point(each, work, scenario.replace(**each), arguments, each["roi_km"]) for each in settings]


def _excess_text(optimum_pct: float) -> str:
    if not optimum_pct:
        return "cannot be judged at every size, since the exact solver proved no bound in time"
    return f"costs at most {100 * (100 / optimum_pct - 1):.2f} % more than the least possible"


def _findings(table: pd.DataFrame) -> list[str]:
    sentences = []
    for demand, own in table.groupby("demand", sort=False):
        ours, milp = (own[own.policy == policy].sort_values("cells") for policy in (SKYSCHED, "milp"))
        worst_pct, cells = ours.optimum_pct_min.min(), f"{ours.cells.iloc[-1]:,.0f} cells"
        quality = f"serves at least {worst_pct:.2f} % of the most possible. On {cells}"
        if is_network(table):
            quality = f"{_excess_text(worst_pct)}. When {cells} may change"
        sentences.append(
            f"With {demand} demand SkySched {quality} it takes {ours.cpu_s.iloc[-1]:.2g} s and the exact solver "
            f"{milp.cpu_s.iloc[-1]:.3g} s. That solver proves its optimum in time at "
            f"{int((milp.proved_optimal == 1).sum())} of {len(milp)} sizes."
        )
        if is_network(table):
            found = [cost_text(each.iloc[-1]) for each in (ours, milp)]
            sentences.append(f"At the largest of those, SkySched has {found[0]}, and the exact solver {found[1]}.")
        elif idle := int((ours.unserved == 0).sum()):
            sentences.append(
                f"At {idle} of those sizes every cell fits the budget, as when it can use a channel that the telescope "
                "does not hear. They are no test of the solvers."
            )
    return sentences


STUDY = Study(
    "scaling",
    "Scaling and optimality",
    "SkySched's time and cost against an exact solver (MILP) as the region grows, for even and mixed demand.",
    (
        Option("values", _RADII_KM, "Region radii", "The regions to solve.", float, 1, 3000, "km"),
        Option("time_limit_s", None, "Solver time limit", _TIME_HELP, float, 0.01, 86_400, "s"),
        Option("budget_share", 0.1, "Budget", "As a share of what serving every cell would cost.", float, 0.0001, 1),
        PASSES,
    ),
    _points,
    lambda rows: over_passes(rows, ["optimum_pct", "cpu_s"]),
    _findings,
    sweeps=("roi_km", "demand", "threshold_jy", "baseline", "other_policy"),
    adjusted=_with_time_limit,
)
