"""The day study's brief: one printed page for each site, and one that sets several side by side."""

import re
from typing import Any

import pandas as pd

from dashboard.charts.day_figures import cost_figure, map_figure
from dashboard.style.markup import offline_page, with_powers
from skyshare_core.analysis.threshold_help import threshold_presets
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.planning.margin import Margin
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.results.notes import out_of_band_text
from skyshare_core.scenario import TBA, Scenario
from skyshare_core.scenario.other_fleets import other_fleets
from skyshare_core.sky.cells import mean_area_km2
from skyshare_core.sky.earth import Place
from skyshare_core.studies import day_findings, day_tables
from skyshare_core.studies.compare import baselines_in, is_assessed
from skyshare_core.studies.day_rows import MAIN
from skyshare_core.studies.day_sample import first_start, floor_deg
from skyshare_core.studies.day_study import site_scenarios
from skyshare_core.studies.repeat_command import repeat_command, source_name
from skyshare_core.studies.runner import Outcome
from skyshare_core.text.costs import load_text, second_cost
from skyshare_core.text.descriptions import ANTENNA_NAMES, duration_text, position_text
from skyshare_core.text.setting_names import flag_of, word_settings
from skyshare_core.text.verdict import errors_text

_RA769_NAMES = {"ra769-continuum": "continuum", "ra769-line": "line", "ra769-vlbi": "VLBI"}


def day_brief(outcome: Outcome) -> str:
    """A whole HTML page that needs no network and no script. A study that is not finished says so."""
    pages = [_page(outcome, scenario) for scenario in site_scenarios(outcome.request)]
    return offline_page(
        "day_brief",
        [],
        flagged=_printed,
        pages=pages,
        second=second_cost(outcome.request.scenario),
        cell_km2=float(f"{mean_area_km2(outcome.request.scenario.cell_resolution):.2g}"),
        words=day_findings,
        free_row=day_tables.free_row,
        MAIN=MAIN,
    )


def _printed(text: str) -> str:
    """With settings named by their flags, and no line broken between a number and its unit."""
    return re.sub(r" (?=%|Jy\b)", "\N{NO-BREAK SPACE}", word_settings(with_powers(text, " Jy"), flag_of))


def _page(outcome: Outcome, scenario: Scenario) -> dict[str, Any]:
    observation, options = scenario.observations[0], outcome.request.options

    def own(table: pd.DataFrame) -> pd.DataFrame:
        return table[table.site == observation.site] if len(table) else table

    rows, table, start = own(outcome.rows), own(outcome.table), first_start(scenario)
    as_typed = scenario.replace(start=start, baseline="all" if scenario.baseline == TBA else scenario.baseline)
    page: dict[str, Any] = {
        "name": observation.id,
        "scenario": scenario,
        "observation": observation,
        "about": _telescope_text(scenario),
        "command": repeat_command(outcome.study, as_typed, {**options, "values": ()}),
        "warnings": _unfinished(outcome, observation.site),
        "doubts": day_findings.doubts(rows) if len(table) else [],
    }
    if table.empty:
        return page | {"answer": ["No observation has finished."]}
    if not is_assessed(rows):
        return page | {"answer": [f"{NOT_ASSESSED}.", out_of_band_text(scenario)]}
    presets, at_own = threshold_presets(observation, scenario), table[table.is_own_limit]
    levels_jy = {name: presets[key].threshold_jy for key, name in _RA769_NAMES.items()}
    cells, cases = own(outcome.extra_tables["cells"]), own(outcome.extra_tables["rests_on"])
    mapped_jy = float(cells.threshold_jy.max()) if len(cells) else observation.threshold_jy
    centre = Place(observation.lat_deg, observation.lon_deg)
    maps, off_map = map_figure(cells[cells.threshold_jy == mapped_jy], list(at_own.policy), centre)
    return page | {
        "answer": day_findings.answer(table),
        "table": table,
        "at_own": at_own.to_dict("records"),
        "chart": cost_figure(table, levels_jy),
        "levels": with_powers(", ".join(f"{name} {jy:.3g} Jy" for name, jy in levels_jy.items())),
        "margin": errors_text(margin) if (margin := Margin.of(scenario)) and baselines_in(table) else "",
        "maps": maps if (rows.case == MAIN).any() else None,
        "mapped_jy": mapped_jy,
        "off_map": off_map,
        "cases": [(case, each.to_dict("records")) for case, each in cases.groupby("case", sort=False)],
        "gain": day_findings.gain_text(cases),
        "method": _method_text(scenario, at_own.iloc[0], options["lowest_deg"]),
    }


def _unfinished(outcome: Outcome, site: str) -> list[str]:
    own = [index for index, point in enumerate(outcome.points) if point.labels["site"] == site]
    failed = [failure.message for point, failure in outcome.failures if point.labels["site"] == site]
    warnings = (
        [f"{len(failed)} of this study's {len(own)} parts failed, and are left out: {failed[0]}"] if failed else []
    )
    if set(own) - outcome.finished.keys():
        warnings.append("This is a draft: the study has not finished, so these figures will change.")
    return warnings


def _telescope_text(scenario: Scenario) -> str:
    observation = scenario.observations[0]
    bands = ", ".join(f"{low:.6g}-{high:.6g}" for low, high in observation.bands_ghz)
    return f"A dish of {observation.diameter_m:g} m at {position_text(observation)}, observing {bands} GHz"


def _method_text(scenario: Scenario, row: pd.Series, lowest_deg: float) -> str:
    observation, start = scenario.observations[0], first_start(scenario)
    if observation.ra_deg is None:
        where = f"evenly over the sky above {floor_deg(observation, lowest_deg):.3g}°"
    else:
        source = observation.source or f"RA {observation.ra_deg:.3f}°, Dec {observation.dec_deg:.3f}°"
        where = f"along the track of {source} above {lowest_deg:g}°"
    fleets = [("Starlink", load_elements(scenario.elements).at(start, scenario.name_filter, scenario.allow_stale))]
    fleets += [(each.operator.name, each.constellation) for each in other_fleets(scenario, start)]
    orbits = "; ".join(
        f"{name}, {len(each.numbers):,} satellites, {'modelled' if each.modelled else 'real orbits'}"
        for name, each in fleets
    )
    antenna = ANTENNA_NAMES.get(name := source_name(scenario.antenna), f"antenna of {name}")
    floor = "" if scenario.sidelobe_floor_db is None else f" with a sidelobe floor of {scenario.sidelobe_floor_db:g} dB"
    assumed = f"a network {load_text(scenario)}" if scenario.is_network else "the traffic of the SkyShare paper"
    times = f"{row.times:,} times" if row.times > 1 else "one time"
    text = (
        f"{row.samples:,} simulated observations of {duration_text(observation.duration_s)}, {where}, at {times} "
        f"in the 24 hours from {start:%Y-%m-%d %H:%M} UTC. Intervals count the times. Each schedule is checked "
        f"by a separate recomputation. Fleets: {orbits}. Assumed, not measured: {assumed}, and the satellites' "
        f"{antenna}{floor.replace('-', '−')}."
    )
    if scenario.other_policy == "share" and (others := read_operators(scenario.other_operators)):
        names = " and ".join(each.name for each in others)
        text += f" Each policy needs {names} to mute the loudest beams, which is not counted."
    return text
