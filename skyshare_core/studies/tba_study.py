"""Boresight avoidance with its angles and zone set by hand, beside SkySched."""

import pandas as pd

from skyshare_core.errors import InputError
from skyshare_core.formatting import flux_text
from skyshare_core.pipeline import run
from skyshare_core.scenario import SKYSCHED, TBA, Scenario
from skyshare_core.studies.compare import cost_text
from skyshare_core.studies.pass_sample import PASSES, diameters, pass_scenarios
from skyshare_core.studies.rows import is_network, over_passes, policy_row, without_rule
from skyshare_core.studies.study import Option, Point, Request, Row, Study

_ZONES_KM = (0.0, 15.0, 30.0, 50.0, 75.0, 100.0, 150.0, 200.0)
_LEAST_ROI_KM = 360.0  # the paper's
_MOST_POINTS = 1000


def zone_rows(scenario: Scenario, passes: int, zones_km: list[float]) -> list[Row]:
    rows = []
    for each in pass_scenarios(scenario, passes):
        for zone_km in zones_km:
            result = run(each.replace(tba_zone_km=zone_km)).observations[0]
            rows += [{"tba_zone_km": zone_km} | without_rule(policy_row(result, name)) for name in result.policies]
    return rows


def _points(request: Request) -> list[Point]:
    options, roi_km = request.options, request.scenario.observations[0].roi_km
    pairs = [(inner, outer) for inner in options["inner_deg"] for outer in options["outer_deg"] if inner <= outer]
    if not pairs:
        raise InputError("No outer angle is as large as an inner angle.", "outer_deg")
    if len(pairs) * len(options["values"]) > _MOST_POINTS:
        raise InputError(f"Diameters and pairs of angles make over {_MOST_POINTS:,} points. Give fewer.", "values")
    if roi_km and options["zone_km"][-1] > roi_km:
        raise InputError(f"A zone cannot be wider than the RoI's {roi_km:g} km. Give smaller zones.", "zone_km")
    scenario = request.scenario.replace(baseline=TBA)
    if not (scenario.is_network or roi_km):  # the paper's traffic needs a region that holds every zone
        scenario = scenario.replace(roi_km=max(_LEAST_ROI_KM, options["zone_km"][-1]))
    arguments = {"passes": options["passes"], "zones_km": options["zone_km"]}
    settings = [
        {"diameter_m": size_m, "tba_inner_deg": inner, "tba_outer_deg": outer}
        for size_m in options["values"]
        for inner, outer in pairs
    ]
    return [Point(each, zone_rows, scenario.replace(**each, tba_zone_km=None), arguments) for each in settings]


def best_by_zone(table: pd.DataFrame, diameter_m: float) -> pd.DataFrame:
    """TBA's rows for this dish under the pair of angles that is quietest over all zones, by rising zone."""
    own = table[(table.policy == TBA) & (table.diameter_m == diameter_m)]
    level_jy = own.groupby(["tba_inner_deg", "tba_outer_deg"]).mean_jy.transform("mean")
    return own[level_jy == level_jy.min()].drop_duplicates("tba_zone_km").sort_values("tba_zone_km")


def _findings(table: pd.DataFrame) -> list[str]:
    sentences = []
    for diameter_m in table.diameter_m.unique():
        own = best_by_zone(table, diameter_m)
        steps = own.iloc[sorted({0, len(own) // 2, len(own) - 1})].to_dict("records")
        levels = "; ".join(
            f"a {row['tba_zone_km']:g} km zone gives {flux_text(row['mean_jy'])} Jy, with {cost_text(row)}"
            for row in steps
        )
        angles = f"inner {steps[0]['tba_inner_deg']:g}°, outer {steps[0]['tba_outer_deg']:g}°"
        sentences.append(f"{steps[0]['label']}, {diameter_m:g} m dish, at the quietest angles ({angles}): {levels}.")
        ours = table[(table.policy == SKYSCHED) & (table.diameter_m == diameter_m)].iloc[0]
        if is_network(table) and ours.met:
            sentences[-1] += f" SkySched meets the threshold, at {flux_text(ours.mean_jy)} Jy, with {cost_text(ours)}."
    return sentences


STUDY = Study(
    "tba",
    "TBA's settings",
    "What boresight avoidance gains from wider angles and a larger exclusion zone, for several dishes.",
    (
        diameters(15, 30, 60),
        Option("inner_deg", (0.5, 13.6), "Inner angles", "Satellites this near go dark.", float, 0, 45, "°"),
        Option(
            "outer_deg",
            (0.5, 3.0, 13.6),
            "Outer angles",
            "Each goes with every inner angle up to it.",
            float,
            0,
            45,
            "°",
        ),
        Option("zone_km", _ZONES_KM, "Exclusion zones", "Cells this near get no service.", float, 0, 3000, "km"),
        PASSES,
    ),
    _points,
    over_passes,
    _findings,
    sweeps=("diameter_m", "tba_inner_deg", "tba_outer_deg", "tba_zone_km", "baseline"),
)
