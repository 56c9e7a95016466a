from types import SimpleNamespace

import pytest

from dashboard.controls.toolbar import _download
from dashboard.state.session import Session
from skyshare_core import Scenario


@pytest.mark.parametrize(
    ("settings", "named"),
    [({}, "the-papers-30-m-dish"), ({"site": "../Toruń", "lat_deg": 53, "lon_deg": 18, "diameter_m": 32}, "torun")],
)
def test_a_download_is_named_after_the_site(settings, named):
    saved = {}
    menu = _download(Session(Scenario(**settings)), SimpleNamespace(save_file=saved.__setitem__))
    menu._handle_msg({"type": "click", "item": len(menu.items) - 1})
    assert list(saved) == [f"skyshare-{named}-scenario.json"]
