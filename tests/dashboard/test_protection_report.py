import pytest

from dashboard.charts.studies_charts import study_html
from dashboard.report.document import report_html
from skyshare_core import Scenario, run
from skyshare_core.analysis.robustness import assess
from skyshare_core.studies.executors import InProcess
from skyshare_core.studies.runner import prepare
from skyshare_core.studies.sky_study import STUDY
from tests.studies.finishing import finish_study


def test_the_report_runs_few_trials_but_shows_all_that_are_at_hand():
    result = run(Scenario(duration_s=3, baseline="none"))
    assert "of 20 trials" in report_html(result)
    assess(result.observations[0], trials=40)
    assert "of 40 trials" in report_html(result)


def test_a_long_report_keeps_only_what_costs_nothing():
    text = report_html(run(Scenario(duration_s=181, baseline="none", background_load=0, roi_km=20)))
    assert "no legal limit" in text
    assert "protection-chances" not in text


@pytest.mark.parametrize(("trials", "band"), [(1, (10.7, 12.7)), (0, (10.7, 12.7)), (1, (1, 2))])
def test_the_sky_study_draws(trials, band):
    scenario = Scenario(freq_low_ghz=band[0], freq_high_ghz=band[1], threshold_jy=3)
    request = prepare(STUDY, scenario, {"trials": trials, "pointings": 1, "period_s": 3})
    page = study_html(finish_study(STUDY, request, InProcess()))
    is_in_band = band == (10.7, 12.7)  # a map of no losses would look clean, so a band out of reach gets none
    assert ("2 % limit" in page) == is_in_band
    assert ("Unprotected: periods over 3 Jy" in page) == (is_in_band and bool(trials))
