"""Checks the page against a run of the engine in this process."""

from playwright.sync_api import expect

from dashboard.style.markup import with_powers
from skyshare_core import run
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.results.whole_schedule import over_the_schedule


def expect_result(page, scenario, baseline="tba", focus=0):
    found = run(scenario.replace(baseline=baseline)).observations[focus]
    expect(page.get_by_test_id("status")).to_have_attribute("data-state", "current")
    expect_figures(page, found, baseline)
    expect(page.get_by_test_id("verdict")).to_have_attribute("data-verdict", found.verdict_text)
    expect(page.get_by_test_id("veil")).to_be_hidden()


def expect_figures(page, found, baseline="tba"):
    for name, policy in (("skysched", "skysched"), ("baseline", baseline)):
        own = over_the_schedule(found, policy)
        mean_jy = found.today.unprotected.median_jy if policy == "none" else own.mean_jy
        expect(page.get_by_test_id(f"mean-{name}")).to_have_text(with_powers(flux_text(mean_jy)))
        expect(page.get_by_test_id(f"displaced-{name}")).to_have_text(count_text(own.displaced))
        second = ("moved", own.moved) if found.scenario.is_network else ("withheld", own.withheld_beams)
        expect(page.get_by_test_id(f"{second[0]}-{name}")).to_have_text(count_text(second[1]))
