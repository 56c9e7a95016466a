"""Writes assets/examples/s1528_antenna.csv: the pattern `s1528`, with its default settings, as a table."""

import math

import numpy as np

from skyshare_core import Scenario
from skyshare_core.bundled import asset_path
from skyshare_core.radio.s1528 import s1528_ratio
from skyshare_core.radio.transmitter import Transmitter


def table_text() -> str:
    scenario = Scenario(antenna="s1528")
    tx, half_deg = Transmitter.built_in(scenario), scenario.s1528_half_beam_deg
    step_deg, fall_deg = 2.58 * half_deg, 6.32 * half_deg
    level_deg = fall_deg * 10 ** ((scenario.peak_gain_dbi + scenario.s1528_sidelobe_db) / 25)
    main_beam = [0, 0.025, 0.05, *np.arange(0.1, step_deg, 0.05), step_deg - 1e-4, step_deg + 1e-4]
    rows = ["# The envelope of ITU-R S.1528 section 1.2, as SkyShare's `s1528` has it.", "angle_deg,gain_dbi"]
    for angle_deg in np.round([*main_beam, *np.geomspace(fall_deg, level_deg, 60), 90, 90.0001, 180], 4):
        gain_dbi = tx.peak_dbi + 10 * math.log10(s1528_ratio(tx, math.radians(angle_deg)))
        rows.append(f"{angle_deg:.7g},{abs(gain_dbi):.4f}")
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    (asset_path("examples") / "s1528_antenna.csv").write_text(table_text())
