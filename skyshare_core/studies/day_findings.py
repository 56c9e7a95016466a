"""The day study's tables in sentences. Each function but `findings` and `rests_on_findings` takes one site's rows."""

import math
from typing import Any

import pandas as pd

from skyshare_core.formatting import count_text, percent_text
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED
from skyshare_core.studies.compare import baselines_in
from skyshare_core.studies.day_rows import MAIN, TODAY
from skyshare_core.studies.day_tables import RARE_SHARE, free_row, observations
from skyshare_core.studies.study import NOTE_SEPARATOR

_TIMES_FOR_A_DAY = 5
_MODELLED = (
    "Some orbits are modelled. That serves for a day's statistics, but the real satellites pass at other moments, so "
    "no sampled schedule would protect the real telescope."
)


def findings(table: pd.DataFrame) -> list[str]:
    return [sentence for _, site in table.groupby("site", sort=False) for sentence in answer(site)]


def answer(table: pd.DataFrame) -> list[str]:
    """Three sentences: how often the limit is broken today, what keeping it costs, and how strict one could be."""
    own = table[table.is_own_limit]
    first = own.iloc[0]
    (bare, bare_ends), (deployed, deployed_ends) = (share_texts(first, f"{name}_over") for name in TODAY)
    when = "Over a whole day" if first.times >= _TIMES_FOR_A_DAY else "In a sample too small to stand for a day"
    today = (
        f"{when}, {first['name']} exceeds its limit of {limit_text(first.threshold_jy)} in "
        f"{bare} of observations with no protection (95 % interval {bare_ends}), and in {deployed} ({deployed_ends}) "
        "with boresight avoidance (TBA) as it is deployed today."
    )
    costs = "; ".join(_cost_clause(row) for _, row in own.iterrows())
    return [today, f"{costs}.", _strictest_sentence(table)]


def limit_text(limit_jy: float) -> str:
    return f"{limit_jy:,.0f} Jy" if limit_jy >= 1000 else f"{limit_jy:.3g} Jy"


def mean_text(count: float) -> str:
    """Fewer digits than a run's figures, since a sample's mean is not known to more."""
    return f"{count:,.0f}" if count >= 9.95 else f"{count:.2g}"


def share_texts(row: Any, name: str) -> tuple[str, str]:
    """The share, and its interval."""
    value, low, high = (percent_text(row[name + end]) for end in ("", "_low", "_high"))
    return f"{value} %", f"{low} to {high} %"


def mean_texts(row: Any, name: str) -> tuple[str, str]:
    """The figure, and its interval in brackets if it has one."""
    value, low, high = (row[name + end] for end in ("", "_low", "_high"))
    return mean_text(value), f"({mean_text(low)} to {mean_text(high)})" if low < high else ""


def cost_phrase(row: pd.Series) -> str:
    return f"{_loses(row)} and {_lesser(row)}"


def _cost_clause(row: pd.Series) -> str:
    sample = f"{row.samples:,} sampled observations" if row.policy == SKYSCHED else f"{row.samples:,}"
    kept = f"keeps that limit in all {sample}"
    if not row.met:
        kept = f"misses that limit in {row.samples_not_met:,} of the {sample}"
    if row.policy != SKYSCHED and row.met:
        return f"{_in_a_sentence(row.label)} {cost_phrase(row)}"
    return f"{_in_a_sentence(row.label)} {kept}, and on average {cost_phrase(row)}"


def _in_a_sentence(label: str) -> str:
    return label[0].lower() + label[1:] if label[1].islower() and label not in POLICY_NAMES.values() else label


def _loses(row: pd.Series) -> str:
    if not row.displaced:
        return "loses no cell"
    return f"loses {mean_text(row.displaced)} {'cell' if mean_text(row.displaced) == '1' else 'cells'}"


def _lesser(row: pd.Series) -> str:
    if row.traffic == "network":
        return f"moves {mean_text(row.moved) if row.moved else 'none'}"
    return f"withholds {mean_text(row.withheld_beams) if row.withheld_beams else 'no'} beams"


def _strictest_sentence(table: pd.DataFrame) -> str:
    clauses = []
    for policy in (SKYSCHED, *baselines_in(table)):
        if (row := free_row(table, policy)) is None:
            clauses.append(f"none with {POLICY_NAMES[policy]}")
            continue
        last = " or less" if row.threshold_jy == table.threshold_jy.min() else ""
        lesser = f", which then {_lesser(row)} on average" if policy == SKYSCHED else ""
        clauses.append(f"{limit_text(row.threshold_jy)}{last} with {POLICY_NAMES[policy]}{lesser}")
    return f"The strictest limit tried that loses no cell in {nearly_all_text(table)} is {', and '.join(clauses)}."


def nearly_all_text(table: pd.DataFrame) -> str:
    """With under twenty samples, the level that one in twenty exceeds is only the largest that was seen."""
    return "19 observations of 20" if table.samples.max() >= 1 / RARE_SHARE else "the observations sampled"


def cells_saved(case: pd.DataFrame) -> float:
    """How many fewer cells SkySched loses than the baseline. Infinite, either way, where one misses the limit more."""
    ours, theirs = case.iloc[0], case.iloc[1]
    if more_misses := theirs.samples_not_met - ours.samples_not_met:
        return math.copysign(math.inf, more_misses)
    return float(theirs.displaced - ours.displaced) if ours.samples_not_met < ours.samples else -math.inf


def gain_text(cases: pd.DataFrame) -> str:
    """Whether SkySched's gain over the baseline survives each case. Under one cell an observation counts as none."""
    if cases.empty or not baselines_in(cases):
        return ""
    saved = {str(case): cells_saved(own) for case, own in cases.groupby("case", sort=False)}
    name, has_gain = POLICY_NAMES[baselines_in(cases)[0]], saved.pop(MAIN) >= 1
    other = " or ".join(case for case, cells in saved.items() if (cells >= 1) != has_gain)
    if has_gain:
        if other:
            return f"The gain vanishes with {other}: there SkySched saves less than one cell over {name}."
        return f"SkySched's gain over {name} holds in every case tried."
    none = f"At this limit there is no gain in service: SkySched saves less than one cell over {name}"
    return f"{none}, except with {other}." if other else f"{none} in every case tried."


def rests_on_findings(table: pd.DataFrame) -> list[str]:
    texts = ((own["name"].iloc[0], gain_text(own)) for _, own in table.groupby("site", sort=False))
    return [f"{name}: {text}" if table.site.nunique() > 1 else text for name, text in texts if text]


def doubts(rows: pd.DataFrame) -> list[str]:
    """Each kind of doubt at the scenario's own limit, in the words of the first observation that has it."""
    table, found = observations(rows), dict[str, list[str]]()
    ours = table[(table.policy == SKYSCHED) & table.is_own_limit]
    for codes, texts in zip(ours.doubts, ours.doubts_text, strict=True):
        for code, text in zip(codes.split(), texts.split(NOTE_SEPARATOR), strict=False):
            found.setdefault(code, []).append(_MODELLED if code == "modelled_orbits" else text)
    return [
        ("" if len(texts) == len(ours) else f"In {count_text(len(texts))} of {len(ours):,} observations: ") + texts[0]
        for texts in found.values()
    ]
