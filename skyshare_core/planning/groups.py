"""Finds which observations must share one schedule."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import cache

import numpy as np

from skyshare_core.arrays import Ints
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target
from skyshare_core.sky.timeline import Span

_SLOT = timedelta(seconds=1)  # records that abut may overlap by less, through rounding


def interacting(targets: Sequence[Target], scene_of: Callable[[Target], Scene]) -> list[list[int]]:
    """Indexes of the targets, grouped, earliest first.

    Two interact when they overlap in time and some satellite is within reach of both: above a horizon, or able to
    serve a region. Then no satellite has two schedules at once.
    """
    spans = [target.pointing.span for target in targets]
    scene = cache(lambda index: scene_of(targets[index]))
    group_of = {index: [index] for index in range(len(targets))}
    running: list[int] = []
    order = sorted(range(len(targets)), key=lambda index: spans[index].start)
    for new in order:
        running = [old for old in running if spans[old].end - spans[new].start >= _SLOT]
        for old in running:
            if group_of[old] is not group_of[new] and _share_a_satellite(scene(old), scene(new)):
                joined = group_of[old] + group_of[new]
                group_of.update(dict.fromkeys(joined, joined))
        running.append(new)
    return [sorted(group) for group in {id(group_of[index]): group_of[index] for index in order}.values()]


def _share_a_satellite(first: Scene, second: Scene) -> bool:
    return any(
        np.intersect1d(first.tracks(w).numbers, _numbers_during(second, window)).size
        for w, window in enumerate(first.windows)
        if window.start < second.span.end and second.span.start < window.end
    )


def _numbers_during(scene: Scene, span: Span) -> Ints:
    slots, window_s = scene.span.slots_of(span), scene.scenario.window_s
    windows = range(slots.start // window_s, -(-slots.stop // window_s))
    return np.concatenate([np.empty(0, np.int64), *(scene.tracks(w).numbers for w in windows)])
