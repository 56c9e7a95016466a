import numpy as np
import pytest

from skyshare_core.analysis.intervals import mean, mean_share, proportion
from skyshare_core.formatting import percent_text


@pytest.mark.parametrize(
    ("count", "trials", "low", "high"),
    [(81, 263, 0.2553, 0.3662), (15, 148, 0.0624, 0.1605), (0, 20, 0, 0.1611), (1, 29, 0.0061, 0.1718)],
)
def test_wilson_intervals_of_newcombe_1998(count, trials, low, high):
    assert proportion(count / trials, trials)[1:] == pytest.approx((low, high), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 5, 11, 12, 40])
def test_the_interval_of_a_mean_covers_the_truth_95_times_in_100(size):
    estimates = map(mean, np.random.default_rng(size).normal(100, 3, (4000, size)))
    assert np.mean([each.low <= 100 <= each.high for each in estimates]) == pytest.approx(0.95, abs=0.012)


def test_trials_that_all_agree_still_leave_doubt():
    assert mean_share(np.ones(10)) == pytest.approx((1, 0.7225, 1), abs=1e-4)
    assert np.isnan(mean(np.array([3.0])).low)


def test_a_percentage_never_rounds_to_certainty():
    assert [percent_text(share) for share in (0, 1e-5, 0.019, 0.5, 0.99999, 1)] == [
        "0",
        "0.1",
        "1.9",
        "50",
        "99.9",
        "100",
    ]
