import subprocess
import sys

from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.models import Circle, LinearAxis, LogAxis, Plot, Title

from dashboard.serving import tuning


def plain_values(kind):
    values = kind().properties_with_values(include_undefined=True)
    return {name: value for name, value in values.items() if isinstance(value, str | float | int | None)}


def test_remembered_defaults_are_bokehs_own_and_nothing_mutable_is_shared(monkeypatch):
    kinds = (Circle, LinearAxis, LogAxis, Plot, Title)
    monkeypatch.setattr(PropertyDescriptor, "_get_default", tuning._work_out_default)
    expected = [plain_values(kind) for kind in kinds]
    tuning.remember_defaults()
    assert [plain_values(kind) for kind in kinds * 2] == expected * 2

    first, second = Plot(), Plot()
    first.tags.append(1)
    first.title.apply_theme({"text_font_size": "31px"})
    assert (first.tags, second.tags) == ([1], [])
    assert (first.title.text_font_size, second.title.text_font_size) == ("31px", "13px")


_WRITE_A_REPORT_AND_A_STUDY = """
from bokeh.core.property.descriptors import PropertyDescriptor
before = dict(vars(PropertyDescriptor))

from dashboard.charts.studies_charts import study_html
from dashboard.report.document import report_html
from skyshare_core import Scenario, run
from skyshare_core.studies import find_study
from skyshare_core.studies.executors import InProcess
from skyshare_core.studies.runner import prepare
from tests.studies.finishing import finish_study

scenario, study = Scenario(duration_s=1, roi_km=25, phi_deg=8, background_load=0), find_study("latitude")
assert "Bokeh" in report_html(run(scenario))
request = prepare(study, scenario, {"values": "40", "passes": "1"})
assert "What protection costs" in study_html(finish_study(study, request, InProcess()))
assert all(vars(PropertyDescriptor)[name] is value for name, value in before.items()), "Bokeh was patched"
"""


def test_writing_a_report_or_a_study_leaves_bokeh_unpatched():
    """In a process of its own, so that a patch made on import is seen too."""
    subprocess.run([sys.executable, "-c", _WRITE_A_REPORT_AND_A_STUDY], check=True)
