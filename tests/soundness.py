"""What must hold of every result."""

import json

import pytest


def assert_sound(result):
    json.dumps(result.summary(), allow_nan=False)
    for observation in result.observations:
        threshold_jy = observation.observation.threshold_jy
        for policy, figures in observation.policies.items():
            assert not observation.audits[policy].faults
            series = result.epfd[(result.epfd.observation == observation.id) & (result.epfd.policy == policy)]
            assert len(series) == observation.observation.duration_s
            assert series.total_jy.mean() == pytest.approx(figures.mean_jy)
            assert figures.met == (figures.mean_jy <= threshold_jy) == (not figures.reason)
            cells = len(observation.plan.region.cells) if result.scenario.is_network else observation.roi.cells
            assert 0 <= figures.unserved <= cells - figures.unserved_by_capacity + 1e-9
        # SkySched may miss only when beams outside its reach do so on their own.
        assert observation.met or observation.plan.obstacle(observation.telescope, 0.0)
