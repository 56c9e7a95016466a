"""For a band beside the downlink: how well the satellites' filters would have to reject it."""

import math

from skyshare_core.audit.findings import Audit
from skyshare_core.planning.plan import Plan
from skyshare_core.results.handover import audit_plan


def required_rejections_db(plan: Plan, k: int, audits: dict[str, Audit]) -> dict[str, float | None]:
    """For each policy, the `leakage_db` at which it just meets telescope k's threshold with no cell given up.

    Leakage scales every beam alike, so one audit of the policy's quietest schedule with no rejection tells. None
    where the other operators' own band leaves nothing of the threshold. `audits` are those of the run, with no leakage.
    """
    leaking = plan.leaking(k)
    found = audit_plan(leaking)
    needed_db: dict[str, float | None] = {}
    for key, audit in audits.items():
        leaked_jy = found[key][0].mean_jy + leaking.margin_jy(key, 0)
        leaked_jy -= sum(each[1].mean() for each in audit.operators_jy.values())
        left_jy = audit.threshold_jy - audit.mean_jy
        needed_db[key] = 10 * math.log10(max(leaked_jy / left_jy, 1.0)) if left_jy > 0 else None
    return needed_db
