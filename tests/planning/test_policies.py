"""What `Policy` promises, held against every entry of `POLICIES`."""

import json

import numpy as np
import pytest

from skyshare_core import Observation, Scenario, run
from skyshare_core.analysis.what_if import observing
from skyshare_core.cache import CACHE
from skyshare_core.planning.paper.paper_plan import PaperPlan
from skyshare_core.planning.paper.policies import POLICIES
from skyshare_core.planning.paper.policies.policy import Policy
from skyshare_core.progress import Reporter
from skyshare_core.results.handover import audit_plan
from skyshare_core.scenario import POLICY_NAMES, UNPROTECTED
from tests.reference.planned import figures

SMALL = {"roi_km": 75, "phi_deg": 8, "duration_s": 10, "threshold_jy": 0.3}
CASES = {
    "uniform": Scenario(window_s=4, background_load=0.1, **SMALL),
    "mixed demand and few beams": Scenario(window_s=4, demand="mixed", beams=3, **SMALL),
    "planned channels": Scenario(
        window_s=4, background_load=0.1, channels="planned", beams=16, freq_low_ghz=10.8, **SMALL
    ),
    "two telescopes": Scenario(
        window_s=4, background_load=0.1, observations=[Observation(site=site, **SMALL) for site in ("parkes", "mopra")]
    ),
}

each_policy = pytest.mark.parametrize("key", POLICIES)


@pytest.fixture(scope="module", params=CASES)
def problem(request):
    return run(CASES[request.param]).observations[0].plan


def audits_of(problem, key, plan):
    return audit_plan(PaperPlan.answering(problem, {key: plan}))[key]


def given_up(problem, plan):
    lost = [window.most_served - (window.rows >= 0).sum() for window in plan.windows]
    return np.average(lost, weights=[window.slots for window in problem.scene.windows])


def rows_of(plan):
    return [window.rows.tolist() for window in plan.windows]


def test_every_named_policy_is_a_policy():
    assert list(POLICIES) == list(POLICY_NAMES)
    assert all(isinstance(policy, Policy) for policy in POLICIES.values())


def test_the_cases_need_protection(problem):
    assert not all(audit.met for audit in audits_of(problem, UNPROTECTED, problem.policies[UNPROTECTED]))


@each_policy
def test_a_schedule_is_whole_and_passes_the_audit(problem, key):
    plan = POLICIES[key].schedule(problem)
    assert len(plan.windows) == len(problem.scene.windows) == 3
    for window in plan.windows:
        assert window.rows.shape == (len(problem.region.cells),)
        assert 0 < (window.rows >= 0).sum() <= window.most_served <= len(window.rows)
        assert window.withheld >= 0
    for k, audit in enumerate(audits_of(problem, key, plan)):
        assert not audit.faults
        assert audit.met or key == UNPROTECTED
        assert problem.series_jy(k, plan.windows).mean() == pytest.approx(audit.mean_jy, rel=5e-3)


@pytest.mark.slow
@each_policy
def test_a_schedule_is_the_same_from_an_empty_cache_and_reports_its_progress(problem, key):
    fractions = []
    CACHE.clear()
    plan = POLICIES[key].schedule(problem, Reporter(lambda _, fraction: fractions.append(fraction)))
    assert rows_of(plan) == rows_of(problem.policies[key])
    assert fractions and min(fractions) >= 0 and max(fractions) <= 1 + 1e-9


@each_policy
def test_facts_and_angles_are_plain_values(problem, key):
    policy, plan = POLICIES[key], problem.policies[key]
    for k in range(len(problem.exposures)):
        assert json.loads(json.dumps(policy.facts(plan, k), allow_nan=False)) == policy.facts(plan, k)
        angles_deg = policy.angles_deg(problem, plan, k, 0)
        assert bool(angles_deg) == (key != UNPROTECTED)
        assert list(angles_deg) == sorted(angles_deg) and all(0 <= angle <= 180 for angle in angles_deg)


@pytest.mark.slow
@each_policy
def test_the_quietest_plan_keeps_its_allowance_and_gains_from_a_larger_one(problem, key):
    one, means_jy = problem.alone(0), []
    for unserved in (0, 1.5, 10):
        (plan,) = POLICIES[key].quietest([one], unserved)
        assert given_up(one, plan) <= unserved + 1e-9
        assert not audits_of(one, key, plan)[0].faults
        means_jy.append(figures(one, plan).mean_jy)
    assert (np.diff(means_jy) <= 0).all()
    assert (means_jy[-1] < means_jy[0]) == (key != UNPROTECTED)


@each_policy
def test_the_quietest_plan_comes_for_each_pass_whatever_its_threshold(problem, key):
    passes = [observing(problem.alone(0), threshold_jy=threshold_jy) for threshold_jy in (1e-3, 1e3)]
    strict, lenient = POLICIES[key].quietest(passes, 2)
    assert rows_of(strict) == rows_of(lenient)
