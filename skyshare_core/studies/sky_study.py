"""Data loss over the sky, as ITU-R S.1586 and RA.1513 count it: the share of periods whose mean is over the threshold.

One trial of the unprotected constellations serves every cell of the grid. SkySched and TBA react to the pointing, so
each of their periods is a run of its own, at a sampled pointing.
"""

import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from skyshare_core.analysis.robustness import ItuLevel
from skyshare_core.analysis.sky_epfd import heard_operators, operator_means_jy, parked
from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.pipeline import run
from skyshare_core.radio import itu
from skyshare_core.radio.link import JANSKY, from_db
from skyshare_core.results.doubts import is_near_band
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import SETTINGS, TBA, UNPROTECTED, Scenario
from skyshare_core.studies import sky_findings
from skyshare_core.studies.pass_sample import DAY_S
from skyshare_core.studies.rows import doubt_columns, policy_row
from skyshare_core.studies.sky_tables import (
    COSTS,
    EDGES,
    LEAKED,
    OWN,
    by_cell,
    by_operator,
    by_policy,
    needed_rejection_db,
)
from skyshare_core.studies.study import Option, Point, Request, Row, Study

_HORIZON_CLEARANCE_DEG = 0.05  # a parked dish is made of a drift in RA and Dec, which wanders by less than this
_INPUT_DOUBTS = ("incomplete_orbits", "stale_orbits", "wrong_fleet", "leakage", "site_mismatch")
_FROM_THE_RUN = (*COSTS, "roi_km", "muted_beams", "towns", "label")


def _start(scenario: Scenario, rng: np.random.Generator) -> datetime:
    first = scenario.observations[0].start or load_elements(scenario.elements).default_start
    return first + timedelta(seconds=int(rng.integers(DAY_S)))


def _peak_gain(scenario: Scenario) -> float:
    level = ItuLevel.of(scenario.observations[0], scenario)
    return level.isotropic_jy / level.main_beam_jy


def _conditions(scenario: Scenario, period_s: int) -> Row:
    observation = scenario.observations[0]
    level = ItuLevel.of(observation, scenario, period_s)
    # RA.769's table rounds its formula to a whole dB, so a limit taken from the table is that same level.
    forms_db = (each for each in (level.row_db, level.at_0_dbi_db(level.main_beam_jy)) if each is not None)
    is_the_limit = any(abs(each - (level.at_0_dbi_db(observation.threshold_jy) or 0)) < 0.05 for each in forms_db)
    return {
        "threshold_jy": observation.threshold_jy,
        "ra769_jy": observation.threshold_jy if is_the_limit else level.main_beam_jy,
        "ra769_s": level.integration_s,
        "peak_gain_dbi": 10 * math.log10(_peak_gain(scenario)),
        "traffic": scenario.traffic,
    }


def grid_rows(scenario: Scenario, trial: int, period_s: int, lowest_deg: float = 0.0) -> list[Row]:
    """A row for each cell of the grid."""
    observation, rng = scenario.observations[0], np.random.default_rng([scenario.seed, 0, trial])
    grid = itu.SkyGrid.above(max(observation.horizon_deg, lowest_deg))
    start, (azimuth_deg, elevation_deg) = _start(scenario, rng), grid.pointings_deg(rng)
    own_jy = operator_means_jy(scenario, start, period_s, azimuth_deg, elevation_deg)
    mean_jy = sum(own_jy.values(), np.zeros(len(grid)))
    table = pd.DataFrame(
        {"start_utc": format_utc(start), "period_s": period_s, "policy": UNPROTECTED}
        | {"azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg}
        | {"mean_jy": mean_jy, "lost": mean_jy > observation.threshold_jy}
        | dict(zip(EDGES, np.hstack([grid.azimuth_deg, grid.elevation_deg]).T, strict=True))
        | _conditions(scenario, period_s)
        | {OWN + name: each for name, each in own_jy.items()}
    )
    if is_near_band(observation, scenario):
        unfiltered_jy = operator_means_jy(scenario.replace(leakage_db=0), start, period_s, azimuth_deg, elevation_deg)
        for name, each in unfiltered_jy.items():
            table[LEAKED + name] = np.maximum(each - own_jy.get(name, 0.0), 0)
        leaked_jy = sum(unfiltered_jy.values()) - mean_jy
        table["required_rejection_db"] = needed_rejection_db(leaked_jy, observation.threshold_jy - mean_jy)
    rows = [{str(name): value for name, value in row.items()} for row in table.to_dict("records")]
    rows[0] |= _input_warnings(scenario, start)  # once a trial, since a trial has thousands of rows
    return rows


def _input_warnings(scenario: Scenario, start: datetime) -> Row:
    """The doubts about the orbits, band and site that any run at this time would raise."""
    glance = parked(scenario.observations[0], start, 1, 0, 90).replace(roi_km=1, phi_deg=0, threshold_jy=1e6)
    result = run(scenario.replace(observations=[glance], baseline=UNPROTECTED)).observations[0]
    return doubt_columns([doubt for doubt in result.doubts if doubt.code in _INPUT_DOUBTS])


def pointing_rows(scenario: Scenario, trial: int, period_s: int, lowest_deg: float = 0.0) -> list[Row]:
    """A row for SkySched and one for TBA, each tuned for a pointing drawn from the whole grid."""
    observation, rng = scenario.observations[0], np.random.default_rng([scenario.seed, 1, trial])
    grid = itu.SkyGrid.above(max(observation.horizon_deg + _HORIZON_CLEARANCE_DEG, lowest_deg))
    start, cell = _start(scenario, rng), rng.integers(len(grid))
    azimuth_deg, elevation_deg = (float(each[cell]) for each in grid.pointings_deg(rng))
    aimed = parked(observation, start, period_s, azimuth_deg, elevation_deg)
    result = run(scenario.replace(observations=[aimed], baseline=TBA)).observations[0]
    # The time and the pointing are a random sample, for which modelled orbits serve as well as real ones.
    doubts = doubt_columns([doubt for doubt in result.doubts if doubt.code != "modelled_orbits"])
    rows = []
    for policy, figures in result.policies.items():
        row: Row = {"start_utc": format_utc(start), "period_s": period_s, "policy": policy}
        row |= {"azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg}
        row |= {"mean_jy": figures.mean_jy, "lost": not figures.met}
        row |= {name: value for name, value in policy_row(result, policy).items() if name in _FROM_THE_RUN}
        if is_near_band(observation, scenario):
            needed_db = figures.required_rejection_db
            row["required_rejection_db"] = math.inf if needed_db is None else needed_db
        rows.append(row | _conditions(scenario, period_s) | _audited_by_operator(result, policy) | doubts)
    return rows


def _audited_by_operator(result: ObservationResult, policy: str) -> Row:
    audit = result.audits[policy]
    return {
        OWN + name: audit.operators_jy[other][0].mean() if other else max(audit.mean_jy - audit.others_jy.mean(), 0)
        for name, other in heard_operators(result.scenario).items()
    }


def _with_limit(request: Request) -> Request:
    """Turn a limit at 0 dBi into the scenario's threshold."""
    if (limit_db := request.options["limit_0dbi_db"]) is None:
        return request
    threshold_jy, allowed = from_db(limit_db) / JANSKY / _peak_gain(request.scenario), SETTINGS["threshold_jy"]
    if not (allowed.low or 0) <= threshold_jy <= (allowed.high or math.inf):
        raise InputError(
            f"A limit of {limit_db:g} dB(W/m²/Hz) at 0 dBi is {threshold_jy:.3g} Jy for this dish, and a threshold "
            f"must lie between {allowed.low:g} and {allowed.high:g} Jy."
        )
    return replace(request, scenario=request.scenario.replace(threshold_jy=threshold_jy))


def _points(request: Request) -> list[Point]:
    options = request.options
    if not (options["trials"] or options["pointings"]):
        raise InputError("With no trials and no pointings there is nothing to compute.")
    arguments = {name: options[name] for name in ("period_s", "lowest_deg")}
    return [
        Point({"sample": sample, "trial": n}, work, request.scenario, {"trial": n} | arguments)
        for sample, work, count in (("grid", grid_rows, "trials"), ("pointing", pointing_rows, "pointings"))
        for n in range(1, options[count] + 1)
    ]


STUDY = Study(
    "sky",
    "Data loss over the sky",
    "The share of periods over the threshold for a dish parked anywhere, as ITU-R S.1586 and RA.1513 count it.",
    (
        Option("trials", 10, "Trials", "Unprotected periods for each cell, at random times in 24 hours.", int, 0, 200),
        Option("pointings", 10, "Pointings", "Sampled for SkySched and TBA, each a run of its own.", int, 0, 1000),
        Option("period_s", itu.PERIOD_S, "Period", "The time over which EPFD is averaged.", int, 1, 10_000, "s"),
        Option("lowest_deg", 0.0, "Lowest pointing", "Satellites below it are still heard.", float, 0, 85, "°"),
        Option("limit_0dbi_db", None, "Limit at 0 dBi", "Replaces the threshold.", float, -350, -100, "dB(W/m²/Hz)"),
    ),
    _points,
    by_policy,
    sky_findings.of_policies,
    {"cells": by_cell, "operators": by_operator, "periods": lambda rows: rows},
    {"operators": sky_findings.of_operators},
    sweeps=("duration_s", "ra_deg", "dec_deg", "baseline"),
    adjusted=_with_limit,
)
