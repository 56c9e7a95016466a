import pytest

from dashboard.controls.form import Form
from dashboard.state.session import Session
from skyshare_core import Scenario


def entered(name, text):
    session = Session(Scenario(duration_s=1, roi_km=25))
    session.load = lambda scenario, _: session.param.update(scenario=scenario)  # no run is needed
    Form(session).text(name).value = text
    return session


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("threshold_jy", "0.5 Jy", 0.5),
        ("threshold_jy", "40 mJy", 0.04),
        ("threshold_jy", "2e-1jy", 0.2),
        ("threshold_jy", "700 µJy", 0.0007),
        ("threshold_jy", "3e-2", 0.03),
        ("diameter_m", "12 m", 12),
        ("diameter_m", "85 ft", 25.908),
        ("duration_s", "2 m", 120),
        ("duration_s", "1.1 h", 3960),
        ("roi_km", "50 km", 50),
        ("freq_high_ghz", "12200 MHz", 12.2),
        ("lat_deg", "12°", 12),
        ("lat_deg", "12 S", -12),
        ("name_filter", "3 m", "3 m"),
    ],
)
def test_a_number_may_be_typed_with_its_unit(name, text, value):
    assert Form(entered(name, text)).value(name) == value


@pytest.mark.parametrize(("name", "text"), [("threshold_jy", "4 MJy"), ("diameter_m", "12 Jy"), ("diameter_m", "-3 m")])
def test_a_wrong_unit_or_value_is_refused(name, text):
    assert entered(name, text).error.field == name
