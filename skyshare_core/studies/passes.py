"""The sample that studies share: close passes spread over a day, with one RoI radius and one TBA triple for all."""

import dataclasses
from collections.abc import Sequence
from datetime import timedelta

import pandas as pd

from skyshare_core.inputs.elements import load_elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.pipeline import run, scene_of
from skyshare_core.planning.baselines import Avoidance
from skyshare_core.planning.common_rule import common_tba
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.handover import audit_plan
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.plan import WindowPlan
from skyshare_core.planning.progress import QUIET
from skyshare_core.planning.roi import choose_roi
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import settle_all
from skyshare_core.results.observation import ObservationResult, observation_results, tba_rule
from skyshare_core.scenario import Scenario
from skyshare_core.studies.study import NOTE_SEPARATOR, Option, Row

PASSES = Option(
    "passes", 3, "Passes", "Close passes to sample, spread over 24 hours. With RA and Dec there is one.", int, 1, 96
)


def diameters(*default_m: float) -> Option:
    return Option("values", tuple(map(float, default_m)), "Diameters", "The dishes to try.", float, 1, 600, "m")


def pass_scenarios(scenario: Scenario, passes: int) -> list[Scenario]:
    """The search for a close pass begins at evenly spaced times. A pass that two searches find counts once."""
    observation, elements = scenario.observations[0], load_elements(scenario.elements)
    if observation.ra_deg is not None or passes == 1:
        return [scenario]
    first, found = observation.start or elements.default_start, dict[object, Scenario]()
    for number in range(passes):
        each = scenario.replace(start=first + timedelta(seconds=86_400 * number // passes))
        found.setdefault(settle_all(each, elements)[0].observation.start, each)
    return list(found.values())


def on_one_radius(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """The largest radius that any pass would choose, so that all count the same cells."""
    if len(scenarios) == 1 or scenarios[0].observations[0].roi_km:
        return list(scenarios)
    radius_km = max(map(_radius_km, scenarios))
    return [each.replace(roi_km=radius_km) for each in scenarios]


def run_passes(scenario: Scenario, passes: int) -> list[ObservationResult]:
    results = [run(each).observations[0] for each in on_one_radius(pass_scenarios(scenario, passes))]
    if len(results) == 1 or "tba" not in scenario.policies:
        return results
    triple = common_tba(results)
    return [_under_triple(result, triple) for result in results]


def audited(result: ObservationResult, policies: dict[str, list[WindowPlan]]) -> ObservationResult:
    """The same observation and region under other schedules."""
    plan = dataclasses.replace(result._plan, policies=policies)
    return observation_results(plan, audit_plan(plan))[0]


def pass_rows(scenario: Scenario, passes: int) -> list[Row]:
    """The work of a plain point: a row for each pass and policy."""
    return [policy_row(result, policy) for result in run_passes(scenario, passes) for policy in result.policies]


def policy_row(result: ObservationResult, policy: str) -> Row:
    figures, target = result.policies[policy], result._plan.scene.targets[0]
    rule = tba_rule(result) if policy == "tba" else None
    return {
        "policy": policy,
        "met": figures.met,
        "unserved": figures.unserved,
        "mean_jy": figures.mean_jy,
        "unserved_by_capacity": figures.unserved_by_capacity,
        "withheld_beams": figures.withheld_beams,
        "cells": result.roi.cells,
        "roi_km": result.roi.radius_km,
        "phi_deg": result.roi.phi_deg,
        **{f"tba_{name}": rule and getattr(rule, name) for name in ("inner_deg", "outer_deg", "zone_km")},
        "start_utc": format_utc(target.pointing.span.start),
        "closest_deg": target.close_pass and target.close_pass.zenith_angle_deg,
        "notes": NOTE_SEPARATOR.join(result.notes),
    }


def without_triple(row: Row) -> Row:
    return {name: value for name, value in row.items() if not name.startswith("tba_")}


def over_passes(rows: pd.DataFrame, spread: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each point and policy: the mean over passes, with the extremes of the main figures and of `spread`.

    The columns up to `policy` name the point. `met` holds only if it does on every pass.
    """
    keys = list(rows.columns[: list(rows.columns).index("policy") + 1])
    groups = rows.groupby(keys, sort=False, dropna=False)
    main = ["unserved", "mean_jy", *spread]
    table = groups.agg(met=("met", "all"), **{name: (name, "mean") for name in main})
    table["passes"], table["passes_met"] = groups.size(), groups["met"].sum()
    for name in main:
        table[f"{name}_min"], table[f"{name}_max"] = groups[name].min(), groups[name].max()
    for name in rows.select_dtypes("number").columns.difference([*keys, *main, "closest_deg"], sort=False):
        # What all passes share stays as it is: a mean of equal numbers may round.
        table[name] = groups[name].first().where(groups[name].nunique() <= 1, groups[name].mean())
    return table.reset_index()


EACH_PASS = {"passes": lambda rows: rows}


def _under_triple(result: ObservationResult, triple: dict[str, float]) -> ObservationResult:
    """Only TBA is redone: large regions outgrow the cache, and a whole new run would solve them all again."""
    plan, (target,) = result._plan, result._plan.scene.targets
    scene = Scene(plan.scene.scenario.replace(**triple), plan.scene.constellation, [target])
    held = {"tba": Avoidance([Exposure(scene, target)], plan.region).schedule(False, QUIET)}
    audits = {policy: [audit] for policy, audit in result._audits.items()}
    audits |= audit_plan(dataclasses.replace(plan, policies=held))
    return observation_results(dataclasses.replace(plan, policies=plan.policies | held), audits)[0]


def _radius_km(scenario: Scenario) -> float:
    elements = load_elements(scenario.elements)
    targets = settle_all(scenario, elements)
    return choose_roi(Exposure(scene_of(scenario, elements, targets), targets[0], Margin.of(scenario))).radius_km
