"""The tuned kernel and scheduler against the plain ones, on the reference scenario. Each side has one core."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from skyshare_core.planning.paper.roi import window_problem
from skyshare_core.radio.transmitter import weighted_flux_jy
from skyshare_core.solvers.frontier import Frontier, solve_window
from tests.benchmarks.timing import seconds
from tests.reference.bisection import SINK, SOURCE, Network, bisect
from tests.reference.plain_flux import plain_flux_jy
from tests.scenarios import exposure_of, reference_scenario, region_around

BUDGET_JY = 0.05  # half of what full service needs, so that the budget binds


def measure():
    yield from _scheduler()
    yield _kernel()


def _kernel():
    exposure = exposure_of(reference_scenario())
    region, scene = region_around(exposure, 360), exposure.scene
    tracks, visible = scene.tracks(0), scene.visibility(0, region)
    itrs_km, velocity = tracks.itrs_km[visible.rows], tracks.inertial_km_per_s[visible.rows]
    weight, telescope_km = exposure.weight(0)[visible.rows], exposure.target.pointing.place.itrs_km

    def tuned():
        return weighted_flux_jy(
            scene.operator.transmitter, itrs_km, velocity, telescope_km, weight, region.itrs_km, visible.serves
        )

    def plain():
        table = np.zeros(visible.serves.T.shape)
        for s, seen in enumerate(visible.serves):
            table[seen, s] = weight[s] @ plain_flux_jy(
                "array", itrs_km[s], velocity[s], telescope_km, region.itrs_km.T[seen]
            )
        return table[visible.serves.T]

    agree = np.allclose(tuned(), plain(), rtol=1e-5, atol=1e-14)
    tuned_s, plain_s = (min(seconds(work) for _ in range(7)) for work in (tuned, plain))
    case = f"EPFD kernel against plain NumPy, one core each ({visible.serves.sum() * 15 / 1e6:.1f} million beam-slots)"
    return (
        case,
        f"{plain_s / tuned_s:.0f}× ({tuned_s * 1e3:.1f} ms, {plain_s * 1e3:.0f} ms)",
        "10×",
        agree and plain_s >= 10 * tuned_s,
    )


def _scheduler():
    exposure = exposure_of(reference_scenario())
    region = region_around(exposure, 360)
    windows = [window_problem(exposure, region, w) for w in range(len(exposure.scene.windows))]

    def tuned():
        return Frontier([solve_window(window) for window in windows]).schedule(BUDGET_JY)

    ours, tuned_s = tuned(), min(seconds(tuned) for _ in range(7))
    found = []
    plain_s = min(seconds(lambda: found.append(bisect(windows, BUDGET_JY))) for _ in range(3))
    same = ours.served_slots == found[0].served_slots and np.isclose(ours.mean_jy, found[0].mean_jy, rtol=1e-5)
    arcs = sum(len(window.cost.values) for window in windows)
    optimum = "the same" if same else "ANOTHER"
    yield (
        f"Scheduler against the paper's bisection, one core each: 360 km, N_w = 15, {arcs:,} arcs",
        f"{plain_s / tuned_s:,.0f}× ({tuned_s * 1e3:.1f} ms, {plain_s:.1f} s), {optimum} optimum",
        "1,000×",
        same and plain_s >= 1000 * tuned_s,
    )

    network = Network(windows, BUDGET_JY)
    once_s = min(_one_solve_s(network, ours.served_slots // windows[0].slots) for _ in range(3))
    yield (
        f"The same against one of the bisection's {found[0].solves} OR-Tools solves, with its graph already built",
        f"{once_s / tuned_s:,.0f}× ({tuned_s * 1e3:.1f} ms, {once_s * 1e3:.0f} ms)",
        "1×",
        once_s >= tuned_s,
    )


def _one_solve_s(network, q):
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(network.tails, network.heads, network.capacities, network.units)
    flow.set_node_supply(SOURCE, q)
    flow.set_node_supply(SINK, -q)
    return seconds(flow.solve)
