"""The day's first sample, run in this process, so that a page can draw a curve before any worker has started."""

from collections.abc import Iterator

from skyshare_core.progress import Progress
from skyshare_core.studies.day_limits import scouting
from skyshare_core.studies.day_study import STUDY
from skyshare_core.studies.runner import Outcome
from skyshare_core.studies.saved_points import Store, point_key
from skyshare_core.studies.study import Request


def first_sample(request: Request, store: Store, progress: Progress | None = None) -> Iterator[Outcome]:
    """The study after each limit of its first scout, which is then saved. Nothing, if the store already has it."""
    points = STUDY.points(request)
    scout, key = points[0], point_key(points[0])
    if store.load(key) is None:
        for rows in scouting(scout.scenario, **scout.arguments, progress=progress):
            yield Outcome(STUDY, request, points, {0: rows}, 0)
        store.save(key, rows)
