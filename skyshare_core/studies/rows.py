"""The row that a study keeps of each pass and policy, and how the passes of a point are summed up."""

from collections.abc import Iterable, Sequence

import pandas as pd

from skyshare_core.analysis.intervals import Estimate
from skyshare_core.analysis.towns import towns_losing_service
from skyshare_core.inputs.times import format_utc
from skyshare_core.radio.link import is_in_band
from skyshare_core.results.doubts import MET_WITH_DOUBTS, NOT_ASSESSED, NOT_MET, PROTECTED, Doubt, verdict_text
from skyshare_core.results.observation_result import ObservationResult, tba_rule
from skyshare_core.scenario import DTBA, POLICY_NAMES, TBA, UNPROTECTED
from skyshare_core.studies.study import NOTE_SEPARATOR, Row

TOWN_SEPARATOR = "; "
TODAY_LEVELS = ["unprotected_jy", "unprotected_low_jy", "unprotected_high_jy", "tba_as_deployed_jy"]
_MOST_TOWNS = 10
_WORST_FIRST = (NOT_MET, NOT_ASSESSED, MET_WITH_DOUBTS, PROTECTED)


def policy_row(result: ObservationResult, policy: str) -> Row:
    figures, target = result.policies[policy], result.plan.scene.targets[0]
    verdict = verdict_columns(result, policy, figures.met)
    rule = tba_rule(result) if policy == TBA else None
    towns = towns_losing_service(result, policy) if figures.displaced else []
    muted_beams = sum(each.muted_beams for each in result.operators.values()) if policy != UNPROTECTED else 0
    return {
        "policy": policy,
        "met": verdict["met"],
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
        "displaced": figures.displaced,
        "towns": TOWN_SEPARATOR.join(towns[:_MOST_TOWNS]),
        "town_count": len(towns),
        "others_jy": float(result.audits[policy].others_jy.mean()),
        "muted_beams": float(muted_beams),
        "label": policy_label(result, policy),
        **verdict,
        "moved": figures.moved,
        "lost_mbps": figures.lost_mbps,
        "traffic": result.scenario.traffic,
    }


def quietest_row(result: ObservationResult, policy: str) -> Row:
    """For a schedule that was made as quiet as it can be, rather than tuned to the limit."""
    return policy_row(result, policy) | {"label": policy_label(result, policy, "at its quietest")}


def policy_label(result: ObservationResult, policy: str, tuning: str = "widened to meet the limit") -> str:
    """What findings and charts call the policy. Where some channels are spared, TBA is frequency avoidance."""
    scenario, name = result.scenario, POLICY_NAMES[policy]
    if policy == UNPROTECTED:
        return f"{name}, one draw"
    if policy not in (TBA, DTBA):
        return name
    if len(result.plan.scene.classes) > 1:
        name = "Frequency avoidance" if policy == TBA else "Dynamic frequency avoidance"
    if policy == TBA and None not in (scenario.tba_inner_deg, scenario.tba_outer_deg, scenario.tba_zone_km):
        return f"{name} set by hand"
    return f"{name} {tuning}"


def verdict_columns(result: ObservationResult, policy: str, met: bool) -> Row:
    """One lucky draw does not show that a limit holds with no protection: most draws must keep it too."""
    holds = met and (policy != UNPROTECTED or result.today.unprotected.holds)
    is_assessed = is_in_band(result.observation, result.scenario)
    return {"met": holds, "verdict_text": verdict_text(holds, is_assessed, result.doubts)} | doubt_columns(
        result.doubts
    )


def doubt_columns(doubts: Sequence[Doubt]) -> Row:
    return {
        "doubts": " ".join(doubt.code for doubt in doubts),
        "doubts_text": NOTE_SEPARATOR.join(doubt.text for doubt in doubts),
    }


def today_columns(result: ObservationResult) -> Row:
    """The levels over many draws, which are the same for every policy's row."""
    level = result.today.unprotected
    return {
        "unprotected_jy": level.median_jy,
        "unprotected_low_jy": level.low_jy,
        "unprotected_high_jy": level.high_jy,
        "unprotected_holds": level.holds,
        "tba_as_deployed_jy": result.today.tba_as_deployed.median_jy,
    }


def estimate_columns(name: str, estimate: Estimate) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def without_rule(row: Row) -> Row:
    return {name: value for name, value in row.items() if not name.startswith("tba_")}


def over_passes(rows: pd.DataFrame, spread: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each point and policy: the mean over passes, with the extremes of the main figures and of `spread`.

    The columns up to `policy` name the point. `met` holds only if it does on every pass, and the verdict is the worst.
    Today's levels are medians, since one pass through the main beam would make nearly all of a mean.
    """
    keys = list(rows.columns[: list(rows.columns).index("policy") + 1])
    groups = rows.groupby(keys, sort=False, dropna=False)
    main = ["unserved", "mean_jy", *spread, "displaced", "withheld_beams", "moved"]
    table = groups.agg(met=("met", "all"), **{name: (name, "mean") for name in main})
    table["passes"], table["passes_met"] = groups.size(), groups["met"].sum()
    for name in main:
        table[f"{name}_min"], table[f"{name}_max"] = groups[name].min(), groups[name].max()
    for name in rows.select_dtypes("number").columns.difference([*keys, *main, "closest_deg"], sort=False):
        # What all passes share stays as it is: a mean of equal numbers may round.
        table[name] = groups[name].first().where(groups[name].nunique() <= 1, groups[name].mean())
    if "unprotected_holds" in rows:
        table[TODAY_LEVELS] = groups[TODAY_LEVELS].median()
        table["unprotected_holds"] = groups["unprotected_holds"].all()
    table["label"] = groups["label"].first()
    table["verdict_text"] = groups["verdict_text"].agg(lambda texts: min(texts, key=_WORST_FIRST.index))
    table["doubts"] = groups["doubts"].agg(lambda texts: " ".join(distinct(texts, " ")))
    table["towns"] = groups["towns"].agg(lambda texts: TOWN_SEPARATOR.join(distinct(texts, TOWN_SEPARATOR)))
    table["traffic"] = groups["traffic"].first()
    return table.reset_index()


def is_network(table: pd.DataFrame) -> bool:
    return bool((table.traffic == "network").any())


def lesser_cost(table: pd.DataFrame) -> str:
    """The column that people read after the cells lost."""
    return "moved" if is_network(table) else "withheld_beams"


def distinct(texts: Iterable[str], separator: str) -> list[str]:
    """The items of several lists, once each."""
    return list(dict.fromkeys(item for text in texts for item in text.split(separator) if item))
