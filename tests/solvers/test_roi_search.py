import numpy as np
import pytest

from skyshare_core.solvers.roi_search import Choice, choose, reserve_jy

WINDOWS = [slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 10)]


def plain_sweep(background, roi, threshold):
    pairs = [(r, a) for r in range(background.shape[0]) for a in range(background.shape[1])]
    for r, a in pairs:
        if roi[r] is not None and (roi[r] + background[r, a]).max() < threshold:
            return Choice(r, a, True)
    modest = [pair for pair in pairs if background[pair].max() <= threshold / 2]
    peaks_fit = any(background[pair].max() <= threshold for pair in pairs)
    least = min(pairs, key=lambda pair: background[pair].max() if peaks_fit else background[pair].mean())
    return Choice(*(modest[0] if modest else least), False)


def random_case(rng, exact):
    background = rng.uniform(0.7, 1.3, (8, 4, 10)) / np.arange(1, 9)[:, None, None] / np.arange(4, 8)[:, None] * 4
    roi, means = [], rng.uniform(0, 0.4, 4)
    for _ in range(8):
        means = means + rng.uniform(0, 0.01, 4) if exact else rng.uniform(0, 0.4, 4)
        shapes = [rng.uniform(0.5, 1.5, window.stop - window.start) for window in WINDOWS]
        roi.append(np.concatenate([mean * shape / shape.mean() for mean, shape in zip(means, shapes, strict=True)]))
    servable = rng.integers(0, 16)
    return background, [series if r < servable else None for r, series in enumerate(roi)], rng.uniform(0.05, 1.2)


@pytest.mark.slow
@pytest.mark.parametrize("exact", [True, False])
def test_the_bounds_never_change_the_plain_sweeps_answer(exact):
    rng, outcomes, solves = np.random.default_rng(7), set(), []
    for _ in range(1500):
        background, roi, threshold = random_case(rng, exact)

        def full_service(r, windows, roi=roi):
            solves.extend(windows)
            return [None if roi[r] is None else roi[r][WINDOWS[w]] for w in windows]

        choice = choose(background, threshold, WINDOWS, full_service, exact)
        assert choice == plain_sweep(background, roi, threshold)
        outcomes.add((choice.passed, choice.radius))
    assert len(outcomes) > 12
    assert len(solves) < 1500 * 8 * 4 / 3


def test_the_reserve_is_the_highest_slot_unless_that_is_over_the_threshold():
    assert reserve_jy(np.array([0.1, 0.3]), 0.4) == 0.3
    assert reserve_jy(np.array([0.1, 0.5]), 0.4) == pytest.approx(0.3)
