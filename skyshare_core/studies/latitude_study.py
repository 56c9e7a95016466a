"""The same dish moved from the equator toward the pole, where fewer satellites are in sight."""

from skyshare_core.studies.compare import sweep_findings, with_reductions
from skyshare_core.studies.pass_sample import PASSES, pass_rows
from skyshare_core.studies.rows import over_passes
from skyshare_core.studies.study import Option, Point, Request, Study

_LATITUDES_DEG = (0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 55.0, 60.0, 70.0)


def _points(request: Request) -> list[Point]:
    scenario, passes = request.scenario, {"passes": request.options["passes"]}
    height_m = scenario.observations[0].height_m
    return [
        Point({"lat_deg": lat_deg}, pass_rows, scenario.replace(lat_deg=lat_deg, height_m=height_m), passes)
        for lat_deg in request.options["values"]
    ]


STUDY = Study(
    "latitude",
    "Latitude",
    "What each policy costs as the telescope moves toward the pole.",
    (Option("values", _LATITUDES_DEG, "Latitudes", "North is positive.", float, -90, 90, "°"), PASSES),
    _points,
    lambda rows: with_reductions(over_passes(rows), "lat_deg"),
    lambda table: sweep_findings(table, "lat_deg", "°"),
    sweeps=("lat_deg",),
)
