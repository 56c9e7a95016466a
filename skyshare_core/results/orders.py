"""`orders.csv`: what the operators must change for SkySched's plan to be carried out."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skyshare_core.planning.network.network_plan import LOSE, MOVE
from skyshare_core.planning.others import muted_beams, other_systems
from skyshare_core.planning.paper.paper_plan import LIGHT, USE_CHANNEL, WITHDRAW, WITHHOLD
from skyshare_core.planning.plan import Plan
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.result_tables import channel_column, group_name, plans_of, window_headings
from skyshare_core.scenario import SKYSCHED
from skyshare_core.sky.earth import surface_lat_lon_deg

COLUMNS = (
    "policy",
    "start_utc",
    "end_utc",
    "order",
    "satellite",
    "lat_deg",
    "lon_deg",
    "channel",
    "operator",
    "beam",
    "group",
    "cell",
    "demand",
    "from_satellite",
    "from_channel",
)
MUTE = "mute"
"""Another operator, whom the row names, keeps this beam of this satellite dark."""
ORDERS, UNPLACED_ORDERS = (WITHDRAW, LIGHT, USE_CHANNEL, WITHHOLD, MUTE, MOVE, LOSE), (WITHDRAW, MUTE)

_TYPES = {
    "satellite": "int64",
    "lat_deg": "float64",
    "lon_deg": "float64",
    "channel": "Int64",
    "operator": "object",
    "beam": "Int64",
    "cell": "object",
    "from_satellite": "Int64",
    "from_channel": "Int64",
}


def order_parts(results: Sequence[ObservationResult]) -> Iterator[pd.DataFrame]:
    for plan in plans_of(results):
        for _, w, heading in window_headings(plan, [SKYSCHED]):
            rows = pd.concat([pd.DataFrame(part) for part in _orders(plan, w)], ignore_index=True)
            yield rows.assign(**heading, group=group_name(plan)).reindex(columns=COLUMNS).astype(_TYPES)


def _orders(plan: Plan, w: int) -> Iterator[dict[str, Any]]:
    for order, columns in plan.orders(w):
        channels = {
            name: channel_column(plan, columns[name]) for name in ("channel", "from_channel") if name in columns
        }
        yield {"order": order} | columns | channels
    for system, muted in zip(other_systems(plan.scene), muted_beams(plan.scene), strict=True):
        rows, beam = (each[muted[w]] for each in system.beams(w))
        which = {
            "order": MUTE,
            "satellite": system.scene.tracks(w).numbers[rows],
            "operator": system.operator.name,
            "beam": beam,
        }
        if system.operator.beams == "steered":
            lat_deg, lon_deg = np.round(surface_lat_lon_deg(system.steered_beams(w).take(muted[w]).points_km), 6)
            which |= {"lat_deg": lat_deg, "lon_deg": lon_deg}
        yield which
