"""What every cell within reach asks for: a share of the fleet's supply, or what a demand file gives it."""

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.demand import MIXED_MEAN, file_demand, mixed_demand
from skyshare_core.inputs.ground import GroundCells
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.planning.network.supply import satellites_per_km2
from skyshare_core.radio.channels import channel_edges_ghz
from skyshare_core.radio.link import beam_capacity_mbps
from skyshare_core.scenario import Scenario
from skyshare_core.sky.cells import mean_area_km2


def is_on_land_only(scenario: Scenario) -> bool:
    """Whether the modelled demand leaves out the sea. It does around a file's own ground too."""
    return scenario.demand not in ("uniform", "mixed")


def beams_asked(scenario: Scenario, constellation: Constellation, cells: GroundCells) -> tuple[Floats, tuple[str, ...]]:
    """Each cell's demand in beams, and any warnings for the user."""
    supply = satellites_per_km2(constellation, scenario.min_elevation_deg, cells.lat_deg)
    beams = scenario.scaled_load * scenario.beams * mean_area_km2(scenario.cell_resolution) * supply
    if scenario.demand == "mixed":
        beams *= mixed_demand(cells.ids, scenario.seed) / MIXED_MEAN
    beams = np.minimum(beams, 1.0) * (cells.is_land if is_on_land_only(scenario) else 1)
    if not isinstance(file := scenario.demand, DataFile):
        return beams, ()

    given, is_covered = file_demand(file, cells.ids, beam_capacity_mbps(scenario), scenario.subscriber_mbps)
    notes, most = list(given.notes), len(channel_edges_ghz(scenario)) - 1
    if capped := np.count_nonzero(given.beams > most + 1e-9):
        count = "1 cell asks" if capped == 1 else f"{capped:,} cells ask"
        notes.append(f"{file.name}: {count} for more than a beam on each channel; capped at {most} beams.")
    if not given.beams.any():
        notes.append(f"{file.name} gives no demand to any cell in sight. Check its coordinates.")
    return np.where(is_covered, np.minimum(given.beams, most), beams), tuple(notes)
