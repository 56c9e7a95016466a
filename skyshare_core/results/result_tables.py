"""The result's tables. The large ones come a window at a time, so that files can be written without holding them."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from skyshare_core.arrays import Bools, Ints
from skyshare_core.planning.plan import STATUS_NAMES, Plan
from skyshare_core.radio.sensitivity import sensitivity_jy, thermal_noise_jy
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.sky.earth import surface_lat_lon_deg

SCHEDULE_COLUMNS = "policy,start_utc,end_utc,cell,satellite,demand,status,group,channel,beam,change"
BACKGROUND_COLUMNS = "policy,start_utc,end_utc,satellite,lat_deg,lon_deg,group,channel,cell,demand,beam"
CHANGE_NAMES = ("kept", "moved", "lost")
INTEGRATION_S = np.geomspace(1e-6, 1e4, 101)


def plans_of(results: Sequence[ObservationResult]) -> list[Plan]:
    """Each plan once: observations that interact share one."""
    return list({id(result.plan): result.plan for result in results}.values())


def group_name(plan: Plan) -> str:
    """The id of the first observation that the plan serves."""
    return plan.scene.targets[0].observation.id


def channel_column(plan: Plan, channels: Ints, is_lit: Bools | bool = True) -> pd.arrays.IntegerArray:
    """The channels' numbers. They are blank where channels are not planned."""
    first = plan.scene.classes.plan.first_number
    return pd.arrays.IntegerArray(channels.astype(np.int64) + first, ~(np.full(len(channels), bool(first)) & is_lit))


def schedule_parts(results: Sequence[ObservationResult]) -> Iterator[pd.DataFrame]:
    for plan in plans_of(results):
        for policy, w, heading in window_headings(plan, plan.policies):
            service, listed = plan.service(policy, w), plan.listed(w)
            rows, change = service.rows[listed], np.where(service.rows >= 0, 0, -1)
            change[plan.moved(policy, w)], change[plan.lost(policy, w)] = 1, 2
            body = {
                "satellite": pd.arrays.IntegerArray(np.append(plan.scene.tracks(w).numbers, 0)[rows], rows < 0),
                "status": pd.Categorical.from_codes(service.status[listed], pd.Index(STATUS_NAMES)),
                "channel": channel_column(plan, service.channels[listed], rows >= 0),
                "change": pd.Categorical.from_codes(change[listed], pd.Index(CHANGE_NAMES)),
            }
            yield _table(heading | body | _cell_columns(plan, listed), plan, SCHEDULE_COLUMNS)


def background_parts(results: Sequence[ObservationResult]) -> Iterator[pd.DataFrame]:
    for plan in plans_of(results):
        for policy, w, heading in window_headings(plan, plan.policies):
            beams, places = plan.background(policy, w)
            lat_deg, lon_deg = surface_lat_lon_deg(beams.points_km)
            body = {
                "satellite": plan.scene.tracks(w).numbers[beams.rows],
                "lat_deg": lat_deg.round(6),
                "lon_deg": lon_deg.round(6),
                "channel": channel_column(plan, beams.channel),
            }
            cells = {"cell": None, "demand": beams.demand, "beam": 0} if places is None else _cell_columns(plan, places)
            yield _table(heading | body | cells, plan, BACKGROUND_COLUMNS)


def _cell_columns(plan: Plan, places: Ints) -> dict[str, Any]:
    region = plan.region
    return {"cell": region.cells.take(places).names, "demand": region.demand[places], "beam": region.beam[places]}


def _table(columns: dict[str, Any], plan: Plan, names: str) -> pd.DataFrame:
    return pd.DataFrame(columns | {"group": group_name(plan)}, columns=names.split(","))


def epfd_parts(results: Sequence[ObservationResult]) -> Iterator[pd.DataFrame]:
    for result in results:
        plan = result.plan
        first = plan.scene.span.start + timedelta(seconds=plan.exposures[result.telescope].slots.start + 0.5)
        times = pd.date_range(first, periods=result.observation.duration_s, freq="s")
        for policy, audit in result.audits.items():
            series = {name: getattr(audit, name) for name in ("scheduled_jy", "background_jy", "total_jy", "others_jy")}
            yield pd.DataFrame({"observation": result.id, "policy": policy, "time_utc": times} | series)


def frontier_parts(results: Sequence[ObservationResult]) -> Iterator[pd.DataFrame]:
    for result in results:
        yield pd.DataFrame({"observation": result.id} | result.plan.frontier(result.telescope))


def sensitivity_parts(results: Sequence[ObservationResult]) -> Iterator[pd.DataFrame]:
    for result in results:
        for policy, figures in result.policies.items():
            yield pd.DataFrame(
                {
                    "observation": result.id,
                    "policy": policy,
                    "integration_s": INTEGRATION_S,
                    "thermal_jy": thermal_noise_jy(result.observation, INTEGRATION_S),
                    "sensitivity_jy": sensitivity_jy(result.observation, INTEGRATION_S, figures.mean_jy),
                }
            )


def window_headings(plan: Plan, policies: Iterable[str]) -> Iterator[tuple[str, int, dict[str, Any]]]:
    """Each policy and window, with the columns that begin its rows."""
    for policy in policies:
        for w, window in enumerate(plan.scene.windows):
            yield (
                policy,
                w,
                {"policy": policy, "start_utc": pd.Timestamp(window.start), "end_utc": pd.Timestamp(window.end)},
            )
