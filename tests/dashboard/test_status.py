from dashboard.session import Session
from dashboard.status import Status


def test_the_strip_has_its_facts_before_the_first_run_reports_anything():
    facts = Status(Session()).facts
    assert (facts["state"], facts["notes"], facts["has_result"]) == ("working", [], False)
