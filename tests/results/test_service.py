"""`displaced`, against a plain count of the schedule's dark cells."""

import pytest

from skyshare_core import run
from skyshare_core.analysis.cell_map import shown_status
from skyshare_core.planning.plan import UNSERVED_FOR_PROTECTION
from tests.reference.plain_schedule import dark_excess
from tests.scenarios import brief, close_passes


@pytest.mark.parametrize("beams", [2, 80])
def test_displaced_is_the_largest_excess_of_dark_cells_in_any_circle(beams):
    result = run(brief(beams=beams, roi_km=150, window_s=4, threshold_jy=0.1, background_load=0.2, baseline="all"))
    (each,) = result.observations
    for policy, figures in each.policies.items():
        assert figures.displaced == pytest.approx(dark_excess(result, policy))
        assert figures.displaced == figures.unserved if beams == 80 else figures.displaced >= figures.unserved
        shown = [(shown_status(each.plan, policy, w) == UNSERVED_FOR_PROTECTION).sum() for w in range(2)]
        assert (4 * shown[0] + 2 * shown[1]) / 6 == pytest.approx(figures.displaced)
    assert each.policies["tba"].displaced > each.policies["none"].displaced == 0
    assert beams == 80 or each.skysched.displaced > each.skysched.unserved + 10


@pytest.mark.slow
def test_a_small_northern_dish_displaces_hundreds_of_cells_where_it_gives_up_few():
    """A separate count found 8.8 given up, and 1,006 dark cells within 400 km against 414."""
    result = run(close_passes(1)[0].replace(site="onsala_ne", start="2026-01-22T14:00Z", baseline="none"))
    figures = result.observations[0].skysched
    assert figures.unserved == pytest.approx(8.8, abs=1)
    assert figures.displaced == pytest.approx(dark_excess(result, "skysched"), rel=1e-3)
    assert figures.displaced >= 0.98 * (1006 - 414)
