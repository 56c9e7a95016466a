"""The flux of beams whose antenna is given as a table, in plain NumPy."""

import math
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.inputs.gain_table import GainTable


@dataclass(frozen=True)
class TableSettings:
    table: GainTable
    pfd: float
    """W/m²/Hz at a served cell."""
    max_eirp: float
    """W/Hz."""


def sum_table_flux(
    settings: TableSettings,
    position_m: Floats,
    axes: Floats,
    telescope_m: Floats,
    firsts: Ints,
    ground_m: Floats,
    demand: Floats,
    flux: Floats,
) -> None:
    """Fills `flux` as `formulas.summed_flux_jy` describes it. Satellite s has the beams from `firsts[s]` on."""
    table = settings.table
    for s in np.flatnonzero(np.diff(firsts)):
        own = slice(firsts[s], firsts[s + 1])
        to_telescope, to_cells = telescope_m - position_m[s], ground_m[:, own] - position_m[s, :, :, None]
        telescope_m2, cells_m2 = (to_telescope**2).sum(axis=1), np.einsum("tib,tib->tb", to_cells, to_cells)
        cosine = np.einsum("ti,tib->tb", to_telescope, to_cells) / np.sqrt(telescope_m2[:, None] * cells_m2)
        gain_db = np.interp(np.degrees(np.arccos(np.clip(cosine, -1, 1))), table.angles_deg, table.gains_db)
        eirp = demand[own] * np.minimum(settings.pfd * 4 * math.pi * cells_m2, settings.max_eirp)
        is_below = (axes[s, :, 2] * to_telescope).sum(axis=1) > 0
        to_jy = is_below * 1e26 / (4 * math.pi * telescope_m2)
        flux[:, s] = (eirp * 10 ** (gain_db / 10)).sum(axis=1) * to_jy, eirp.sum(axis=1) * to_jy
