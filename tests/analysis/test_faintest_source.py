import math

import pandas as pd
import pytest

from skyshare_core import Observation
from skyshare_core.analysis.faintest_source import against_time, first_cells_buy, takeover_s


def test_time_curve_is_the_radiometer_equation_over_a_floor():
    table = against_time(Observation(duration_s=20), {"skysched": 0.25, "tba": 0.001})
    table = table.set_index(["policy", "integration_s"])
    noise_jy = 2 * 1380.649 * 30 / (0.6 * math.pi * 15**2) / math.sqrt(2 * 2e9 * 20)
    assert table.thermal_jy["tba", 20] == pytest.approx(noise_jy)
    assert table.sensitivity_jy["tba", 20] == pytest.approx(math.sqrt(noise_jy**2 + 0.001**2))
    assert table.sensitivity_jy["skysched"].iloc[-1] == pytest.approx(0.25, rel=1e-4)


@pytest.mark.parametrize("floor_jy", [30, 0.4, 1e-5])
def test_the_times_show_the_noise_falling_and_then_the_floor(floor_jy):
    table = against_time(Observation(duration_s=20), {"skysched": floor_jy})
    sefd_jy = 2 * 1380.649 * 30 / (0.6 * math.pi * 15**2)
    (knee,) = table[table.integration_s == table.takeover_s].itertuples()
    assert knee.integration_s == pytest.approx((sefd_jy / floor_jy) ** 2 / 4e9)
    assert knee.sensitivity_jy == pytest.approx(math.sqrt(2) * floor_jy)
    assert table.sensitivity_jy.iloc[0] > 4 * floor_jy > 3.9 * table.sensitivity_jy.iloc[-1]


def test_no_takeover_is_given_before_the_first_sample_or_with_no_interference():
    observation = Observation()
    assert (takeover_s(observation, 400), takeover_s(observation, 0)) == (0, math.inf)
    times_s = against_time(observation, {"none": 400, "skysched": 0}).integration_s
    assert times_s.min() == pytest.approx(1 / 2e9) and math.isfinite(times_s.max())


def test_cells_buy_only_what_a_met_limit_adds_to_the_best_free_run():
    runs = [
        ("skysched", True, 0, 0.3),
        ("skysched", True, 0, 0.2),
        ("skysched", True, 1, 0.25),  # no fainter than a free run
        ("skysched", False, 2, 0.15),
        ("tba", True, 2, 0.01),
        ("skysched", True, 40, 0.05),
        ("skysched", True, 3, 0.1),
    ]
    table = pd.DataFrame(runs, columns=["policy", "met", "displaced", "sensitivity_jy"])
    assert [row.sensitivity_jy for row in first_cells_buy(table)] == [0.2, 0.1]
    assert first_cells_buy(table[:5])[1] is None
    assert first_cells_buy(table[2:])[0] is None
