"""Networks that are quick to plan: a fleet of 1,080, large cells and a few seconds."""

from skyshare_core import Scenario
from tests.cli.fleets import EPOCH, fleet, save

# The telescope's own cell and three neighbours ask for several beams. The second asks for more than there are channels.
TOWN = "lat_deg,lon_deg,beams\n40,-80,3.5\n40.5,-80,20\n40,-80.7,2\n39.5,-80,0.2\n"


def small_network(folder, **settings):
    """At this limit SkySched both moves cells and loses some. The orbits are saved in the folder as own.csv."""
    usual = {
        "assumptions": "realistic",
        "elements": save(fleet(), folder / "own.csv"),
        "other_operators": "none",
        "cell_resolution": 4,
        "window_s": 2,
        "baseline": "none",
    }
    observed = {} if "observations" in settings else {"start": EPOCH, "duration_s": 4, "threshold_jy": 0.002}
    return Scenario(**usual | observed | settings)


def town_demand(folder):
    (folder / "town.csv").write_text(TOWN)
    return folder / "town.csv"
