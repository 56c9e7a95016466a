"""Dishes of every size in the same place. A small one picks up more from the side."""

from skyshare_core.studies.compare import sweep_findings, with_reductions
from skyshare_core.studies.pass_sample import PASSES, diameters, pass_rows
from skyshare_core.studies.rows import over_passes
from skyshare_core.studies.study import Point, Request, Study


def _points(request: Request) -> list[Point]:
    passes = {"passes": request.options["passes"]}
    return [
        Point({"diameter_m": size_m}, pass_rows, request.scenario.replace(diameter_m=size_m), passes, 1 / size_m)
        for size_m in request.options["values"]
    ]


STUDY = Study(
    "diameter",
    "Dish diameter",
    "What each policy costs for dishes of different sizes.",
    (diameters(10, 13, 16, 20, 25, 30, 40, 60, 80, 100), PASSES),
    _points,
    lambda rows: with_reductions(over_passes(rows), "diameter_m"),
    lambda table: sweep_findings(table, "diameter_m", " m"),
    sweeps=("diameter_m",),
)
