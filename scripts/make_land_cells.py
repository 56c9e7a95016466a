"""Makes land_cells.npz from land.npz: which H3 cells of the usual size touch land. See assets/README.md.

Usage: python -m scripts.make_land_cells
"""

import h3.api.numpy_int as h3
import numpy as np

from skyshare_core.bundled import asset_path
from skyshare_core.inputs.ground import STORED_RESOLUTION, centres_deg
from skyshare_core.inputs.land import touches_land


def main() -> None:
    tiles = np.sort(h3.uncompact_cells(h3.get_res0_cells(), STORED_RESOLUTION - 3))
    is_land = np.zeros((len(tiles), 7**3), bool)
    for row, tile in zip(is_land, tiles.tolist(), strict=True):
        cells = np.sort(h3.cell_to_children(tile, STORED_RESOLUTION))
        row[: len(cells)] = touches_land(cells, *centres_deg(cells))
    np.savez_compressed(asset_path("land_cells.npz"), by_tile=np.packbits(is_land, axis=1))


if __name__ == "__main__":
    main()
