"""What protection costs over a whole day: sampled observations, each run at a range of limits."""

from dataclasses import replace
from typing import Any

import pandas as pd

from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.sites import find_site
from skyshare_core.inputs.sky_sources import find_source
from skyshare_core.scenario import SETTINGS, TBA, Scenario
from skyshare_core.studies import day_findings, day_tables
from skyshare_core.studies.day_limits import limits_from, mapped_from, scout_rows
from skyshare_core.studies.day_rows import MAIN, SCOUT, case_rows, day_rows
from skyshare_core.studies.day_sample import day_sample
from skyshare_core.studies.sites_study import at_site
from skyshare_core.studies.study import Option, Point, Request, Study

CASES: dict[str, dict[str, Any]] = {
    "a load of 0.5": {"load": 0.5},
    "a load of 0.95": {"load": 0.95},
    "a sidelobe floor of −35 dB": {"sidelobe_floor_db": -35.0},
    "the ITU's antenna (S.1528)": {"antenna": "s1528"},
}
"""What the answer rests on. The paper's traffic has no load."""
_SCOUTS = 3
_LIMIT = SETTINGS["threshold_jy"]


def site_scenarios(request: Request) -> list[Scenario]:
    """One for each site. Its observation's `id` is the site's name."""
    scenario = request.scenario
    if names := request.options["values"]:
        sites = dict.fromkeys(find_site(name, request.sites) for name in names)
        return [at_site(scenario, site).replace(id=site.name) for site in sites]
    observation = scenario.observations[0]
    own = next((site.name for site in request.sites if site.id == observation.site), None)
    return [scenario.replace(id=own or observation.site_name)]


def _points(request: Request, scouted: pd.DataFrame | None = None) -> list[Point]:
    """Until the scouts are in, the other points have only the limits that the user gave."""
    options, points = request.options, []
    for scenario in site_scenarios(request):
        site, own_jy = scenario.observations[0].site, scenario.observations[0].threshold_jy
        found = pd.DataFrame() if scouted is None or scouted.empty else scouted[scouted.site == site]
        limits_jy = sorted({own_jy, *options["limits_jy"]}) if options["limits_jy"] else limits_from(found, own_jy)
        limits = {"limits_jy": limits_jy, "mapped_jy": mapped_from(found, limits_jy, own_jy)}
        moments = day_sample(scenario, options["samples"], options["lowest_deg"])
        later = []
        for time, (start_utc, aims) in enumerate(moments, 1):
            labels, then = {"site": site, "time": time}, scenario.replace(start=start_utc)
            if time <= _SCOUTS:
                ahead = {"aim": aims[0], "limits_jy": options["limits_jy"]}
                points.append(Point(labels | {"case": SCOUT}, scout_rows, then, ahead, is_scout=True))
            points.append(Point(labels | {"case": MAIN}, day_rows, then, {"aims": aims} | limits))
            if subset := [aim for aim in aims if aim.sample <= options["rests_on"]]:
                later += [
                    Point(labels | {"case": case}, case_rows, then.replace(**changes), {"aims": subset})
                    for case, changes in CASES.items()
                    if scenario.is_network or "load" not in changes
                ]
        points += later
    return points


def _adjusted(request: Request) -> Request:
    """One baseline, and a named source's coordinates."""
    scenario, observation = request.scenario, request.scenario.observations[0]
    if observation.ra_rate_deg_per_s or observation.dec_rate_deg_per_s:
        raise InputError(
            "A day cannot follow a drifting source. Set `ra_rate_deg_per_s` and `dec_rate_deg_per_s` to 0."
        )
    if observation.source and observation.ra_deg is None:
        if not (source := find_source(observation.source)):
            raise InputError(
                f"{quoted(observation.source)} has no coordinates here. Give `ra_deg` and `dec_deg`, choose a listed "
                "`source`, or leave it out to sample the whole sky."
            )
        scenario = scenario.replace(**source.settings)
    return replace(
        request, scenario=scenario.replace(baseline=TBA if scenario.baseline == "all" else scenario.baseline)
    )


STUDY = Study(
    "day",
    "A whole day",
    "How often the limit is broken over 24 hours, and what protection costs, on one page a site.",
    (
        Option("samples", 100, "Samples", "Observations over 24 hours, on the sky or along a source.", int, 1, 5000),
        Option("lowest_deg", 10.0, "Lowest pointing", "Satellites below it are still heard.", float, 0, 85, "°"),
        Option("values", (), "Sites", "Ids or names, for a page each. Default: the one telescope.", str),
        Option(
            "limits_jy",
            (),
            "Limits",
            "Tried beside the threshold. Default: from free to costly.",
            float,
            _LIMIT.low or 0,
            _LIMIT.high or 0,
            "Jy",
        ),
        Option("rests_on", 8, "Replanned", "Samples planned anew under other loads and antennas.", int, 0, 5000),
    ),
    _points,
    day_tables.by_limit,
    day_findings.findings,
    {"observations": day_tables.observations, "rests_on": day_tables.rests_on, "cells": day_tables.cells_lost},
    {"rests_on": day_findings.rests_on_findings},
    adjusted=_adjusted,
    after_scouts=_points,
    doubts=day_findings.doubts,
)
