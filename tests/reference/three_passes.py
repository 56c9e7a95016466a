"""Compares three passes with the ranges that a separate implementation found."""

import numpy as np

from skyshare_core.analysis.what_if import alone
from tests.reference.planned import least_epfd


def assert_within_a_quarter(results, radii_km, skysched_jy, tba_jy, strict_tba_cells):
    full_service = [least_epfd(alone(result), 0) for result in results]
    for values, (low, high) in (
        ([result.roi.radius_km for result in results], radii_km),
        ([levels["skysched"] for levels in full_service], skysched_jy),
        ([levels["tba"] for levels in full_service], tba_jy),
        ([result.policies["skysched"].unserved for result in results], (0, 0)),
    ):
        assert 0.75 * low <= np.median(values) <= 1.25 * high, values
    # The separate implementation held TBA to every window. Held to the mean, it can only lose fewer cells.
    assert 0 < np.median([result.policies["tba"].unserved for result in results]) <= strict_tba_cells
