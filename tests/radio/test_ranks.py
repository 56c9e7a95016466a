import numpy as np
import pytest

from skyshare_core.radio.channels import rank_within


@pytest.mark.parametrize("count", [0, 1, 300])
def test_a_rank_counts_the_items_ahead_in_the_same_group(count):
    rng = np.random.default_rng(count)
    groups, values = rng.integers(-2, 6, count), rng.choice([-1.5, 0, 1e-30, 2, np.inf], count)
    peers = [np.flatnonzero(groups == group) for group in groups]
    by_value = [sum((values[j], j) < (values[i], i) for j in others) for i, others in enumerate(peers)]
    assert rank_within(groups, values).tolist() == by_value
    assert rank_within(groups).tolist() == [(others < i).sum() for i, others in enumerate(peers)]
