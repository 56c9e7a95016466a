"""A schedule's figures, recomputed from the tables that a user gets. It imports nothing from the engine.

For planned channels of 250 MHz, the array antenna, and an observation with one band.
"""

import json
from functools import partial
from types import SimpleNamespace

import h3
import numpy as np
import pandas as pd
from sgp4 import omm
from sgp4.api import Satrec

from tests.reference.plain_epfd import PlainSky, ground_km
from tests.reference.plain_flux import plain_flux_jy, plain_oneweb_jy


def read_result(folder, orbits_csv):
    """A saved result with its background, in the shape of a `Result`. The orbits are an OMM file with no drag."""
    summary, satrecs = json.loads((folder / "summary.json").read_text()), {}
    unused = ("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT", "EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH")
    blanks = dict.fromkeys(unused, 0) | {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": "2026-001A"}
    for row in pd.read_csv(orbits_csv).to_dict("records"):
        omm.initialize(satrecs.setdefault(row["NORAD_CAT_ID"], Satrec()), blanks | row)
    constellation = SimpleNamespace(numbers=np.array(list(satrecs)), satrecs=list(satrecs.values()))
    observations = [
        SimpleNamespace(
            observation=SimpleNamespace(**settings | entry | {"start": pd.Timestamp(entry["start_utc"])}),
            constellation=constellation,
            policies=entry["policies"],
        )
        for settings, entry in zip(summary["scenario"]["observations"], summary["observations"], strict=True)
    ]
    tables = {
        name: pd.read_csv(folder / f"{name}.csv", parse_dates=["start_utc", "end_utc"], dtype={"cell": str})
        for name in ("schedule", "background", "orders")
    }
    return SimpleNamespace(scenario=SimpleNamespace(**summary["scenario"]), observations=observations, **tables)


def network_rows(result, policy):
    """Every row of this policy, lit or dark, under the network's traffic."""
    columns = ["start_utc", "end_utc", "cell", "beam", "demand", "satellite", "channel"]
    return pd.concat([table.loc[table.policy == policy, columns] for table in (result.schedule, result.background)])


def most_beams(result, policy):
    """The most that any satellite spends in any window: in all, and on one channel."""
    rows = network_rows(result, policy)
    return tuple(rows.groupby(["start_utc", "satellite", *more]).demand.sum().max() for more in ([], ["channel"]))


def lost_and_moved(result, policy, k=0):
    """Cells, as means over observation k's slots, against the policy `none`. Each beam must be listed once in both."""
    observation, key = result.observations[k].observation, ["start_utc", "end_utc", "cell", "beam"]
    own, operators = network_rows(result, policy), network_rows(result, "none")
    rows = operators.merge(own, "outer", key, suffixes=("_before", ""), validate="1:1")
    assert (rows.demand == rows.demand_before).all()
    assert not (rows.satellite_before.isna() & rows.satellite.notna()).any()
    weight = _lit_slots(rows, observation).mean(axis=0) / rows.groupby(["start_utc", "cell"]).beam.transform("size")
    is_lost = rows.satellite_before.notna() & rows.satellite.isna()
    is_moved = rows.satellite.notna() & (
        (rows.satellite != rows.satellite_before) | (rows.channel != rows.channel_before)
    )
    return weight[is_lost].sum(), weight[is_moved].sum()


def channel_share(observation, channel):
    """The part of the observed band that lies in each of these channels, which are numbered from 1."""
    low_ghz, high_ghz = observation.freq_low_ghz, observation.freq_high_ghz
    edge_ghz = 10.45 + 0.25 * np.asarray(channel, float)
    return (np.clip(high_ghz, edge_ghz, edge_ghz + 0.25) - np.clip(low_ghz, edge_ghz, edge_ghz + 0.25)) / (
        high_ghz - low_ghz
    )


def wavelength_m(observation, downlink_low_ghz):
    return 0.299792458 / np.mean(np.clip([observation.freq_low_ghz, observation.freq_high_ghz], downlink_low_ghz, 12.7))


def starlink_mean_jy(result, policy="skysched", k=0):
    """Of every row of the schedule and of the background."""
    observation, scenario = result.observations[k].observation, result.scenario
    sky = PlainSky(result.observations[k].constellation, observation)
    cells = result.schedule[(result.schedule.policy == policy) & result.schedule.satellite.notna()]
    cell_deg = np.reshape([h3.cell_to_latlng(cell) for cell in cells.cell], (-1, 2))
    inside = cells.assign(lat_deg=cell_deg[:, 0], lon_deg=cell_deg[:, 1])
    outside = result.background[result.background.policy == policy]
    wavelength, total_jy = wavelength_m(observation, scenario.downlink_low_ghz), 0.0
    for beams in (inside, outside):
        weight = _lit_slots(beams, observation) * beams.demand.to_numpy() * channel_share(observation, beams.channel)
        points_km = ground_km(beams.lat_deg, beams.lon_deg)
        for number, own in beams.groupby("satellite").indices.items():
            flux_jy = partial(plain_flux_jy, "array", cell_km=points_km[own], floor_db=scenario.sidelobe_floor_db)
            total_jy += (sky.received_jy(number, flux_jy, wavelength) * weight[:, own]).sum()
    return total_jy / observation.duration_s


def oneweb_means_jy(constellation, observation, orders=None):
    """By satellite: the mean of its beams, less those that the orders mute."""
    sky, means_jy = PlainSky(constellation, observation), {}
    share = channel_share(observation, np.arange(16) % 8 + 1)
    for number in sky.risen():
        epfd_jy = sky.received_jy(number, plain_oneweb_jy, wavelength_m(observation, 10.7)) * share
        if orders is not None:
            muted = orders[(orders.order == "mute") & (orders.satellite == number)]
            slots, rows = np.nonzero(_lit_slots(muted, observation))
            epfd_jy[slots, muted.beam.to_numpy(int)[rows]] = 0
        means_jy[number] = epfd_jy.sum() / observation.duration_s
    return means_jy


def dark_excess(result, policy):
    """`displaced`, by trying a circle through every cell in every window. The run must hold the policy `none`."""
    observation, schedule = result.observations[0].observation, result.schedule
    site, total = (observation.lat_deg, observation.lon_deg), 0.0
    for (start, end), window in schedule.groupby(["start_utc", "end_utc"]):
        dark = window[window.satellite.isna()]
        own_km, unprotected_km = (
            np.sort([h3.great_circle_distance(site, h3.cell_to_latlng(cell)) for cell in dark.cell[dark.policy == key]])
            for key in (policy, "none")
        )
        excess = np.searchsorted(own_km, own_km, "right") - np.searchsorted(unprotected_km, own_km, "right")
        total += excess.max(initial=0) * (end - start).total_seconds()
    return total / observation.duration_s


def _lit_slots(rows, observation):
    """Whether each slot of the observation lies in each row's window, (slots, rows)."""
    start_s, end_s = (
        (rows[name] - observation.start).dt.total_seconds().to_numpy() for name in ("start_utc", "end_utc")
    )
    middles_s = np.arange(observation.duration_s)[:, None] + 0.5
    return (start_s < middles_s) & (middles_s < end_s)
