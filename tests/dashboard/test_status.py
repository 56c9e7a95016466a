from dashboard.controls.status import Status
from dashboard.state.session import Session
from skyshare_core import InputError


def test_the_strip_has_its_facts_before_the_first_run_reports_anything():
    facts = Status(Session()).facts
    assert (facts["state"], facts["notes"], facts["has_result"]) == ("working", [], False)


def test_the_strip_calls_a_setting_by_the_title_of_its_control():
    session = Session()
    status = Status(session)
    session.param.update(state="failed", error=InputError("Use `allow_stale`."), message="Raise `threshold_jy`.")
    assert (status.facts["error"], status.facts["message"]) == ("Use “Allow old orbits”.", "Raise “Threshold”.")
