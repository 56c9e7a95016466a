import h3
import numpy as np

from skyshare_core import Scenario, run
from skyshare_core.analysis.towns import towns_in, towns_losing_service


def test_pittsburgh_lies_in_tbas_zone_and_keeps_its_service_under_skysched(default_result):
    (focus,) = default_result.observations
    dark = default_result.schedule.query("policy == 'tba' and status == 'unserved'").cell
    assert h3.latlng_to_cell(40.4406, -79.9959, 5) in set(dark)
    assert towns_losing_service(focus, "tba")[0] == "Pittsburgh"
    assert towns_losing_service(focus, "skysched") == []
    assert "Youngstown" in set(towns_in(focus, np.arange(focus.roi.cells)).names) - set(
        towns_losing_service(focus, "tba")
    )


def test_the_open_ocean_has_no_towns():
    (focus,) = run(Scenario(lat_deg=-40, lon_deg=-130, duration_s=1)).observations
    assert towns_in(focus, np.arange(focus.roi.cells)).names == towns_losing_service(focus, "tba") == []
