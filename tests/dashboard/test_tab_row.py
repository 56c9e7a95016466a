"""Six tabs and a link reach every view, and links to the views that were once tabs still open them."""

import pytest

from dashboard.frame import tabs
from dashboard.frame.address import Address
from dashboard.frame.tab_row import BELIEF, TITLES
from dashboard.state import visits
from dashboard.state.library import Library
from dashboard.state.session import Session
from dashboard.views.base import View
from skyshare_core import Scenario

QUICK = Scenario(duration_s=1, roi_km=25, phi_deg=8)
# Each `tab=` that a release has written: the view that it opens, and the tab that is then marked.
LINKS = {
    "overview": ("Overview", "Overview"),
    "sky": ("Sky", BELIEF),
    "trade-offs": ("Tradeoffs", "Trade-offs"),
    "sensitivity": ("Sensitivity", "Sensitivity"),
    "region": ("Region", BELIEF),
    "protection": ("ProtectionView", BELIEF),
    "schedule": ("Schedule", "Schedule"),
    "studies": ("Studies", "Studies"),
    "about": ("About", None),
}


class Blank(View):
    def __panel__(self):
        return ""

    def draw(self, shown, computed):
        pass


@pytest.fixture
def built(monkeypatch):
    """The names of the views' classes, as the tabs ask for them."""
    names = []

    def build_view(number, session):
        names.append(list(tabs.TABS.values())[number].__name__)
        return Blank(session)

    monkeypatch.setattr(tabs, "build_view", build_view)
    monkeypatch.setattr(visits, "_visits", {})
    return names


@pytest.mark.parametrize("key", LINKS)
def test_a_link_builds_its_view_alone_and_marks_its_tab(key, built):
    session = Session(QUICK)
    address = Address(session, Library(QUICK), QUICK)
    address.open({"tab": key})
    row = tabs.Tabs(session).row
    view, title = LINKS[key]
    assert built == [view]
    assert (None if row.menu.active is None else row.menu.items[row.menu.active]) == title
    assert (row.parts and row.parts.value.lower()) == (key if title == BELIEF else None)
    assert address.entry["query"].endswith(f"tab={key}") == (key != "overview")


def test_clicks_reach_every_view_once_and_the_shared_tab_returns_to_its_last_part(built):
    session = Session(QUICK)
    row = tabs.Tabs(session).row
    assert len(row.menu.items) <= 6
    row.menu.active = TITLES.index(BELIEF)
    assert built == ["Overview", "ProtectionView"]
    for part in row.parts.values:
        row.parts.value = part
    last_part = session.tab
    for place in range(len(TITLES)):
        row.menu.active = place
    row.about.clicks += 1
    assert sorted(built) == sorted(view for view, _ in LINKS.values())
    assert not row.parts.visible

    row.menu.active = TITLES.index(BELIEF)
    assert session.tab == last_part and row.parts.visible
