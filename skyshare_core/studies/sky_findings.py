"""The sky study's tables in sentences."""

import math
from typing import Any

import pandas as pd

from skyshare_core.formatting import count_text, flux_text, percent_text
from skyshare_core.radio.itu import DATA_LOSS_LIMIT
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.scenario import POLICY_NAMES, UNPROTECTED

_Record = dict[Any, Any]


def of_policies(table: pd.DataFrame) -> list[str]:
    first, records = table.iloc[0], table.to_dict("records")
    limit = f"The threshold of {first.threshold_jy:.4g} Jy is {_at_0dbi(first.threshold_0dbi_db)}."
    rejections = [f"{row['label']}: {_rejection_text(row)}" for row in records if "required_rejection_db" in row]
    if math.isnan(first.data_loss):
        cause = "no operator transmits in this band, and leakage counts only if `leakage_db` is given"
        return [f"{NOT_ASSESSED}: {cause}.", *rejections, limit]
    sentences = [f"{row['label']}: {_loss_text(row)}{_level_or_cost_text(row)}" for row in records]
    losses = ", ".join(f"{POLICY_NAMES[row['policy']]} {percent_text(row['ra769_data_loss'])} %" for row in records)
    if first.ra769_jy == first.threshold_jy:
        return [*sentences, *rejections, f"{limit} That is RA.769's level for this band."]
    above_db = first.threshold_0dbi_db - first.ra769_0dbi_db
    method = (
        f"That is {abs(above_db):.1f} dB {'above' if above_db > 0 else 'below'} the level that RA.769's method gives "
        f"for this band and {first.ra769_s:,} s, {flux_text(first.ra769_jy)} Jy, which is no legal limit"
    )
    return [*sentences, *rejections, f"{limit} {method}. Periods over RA.769's level: {losses}."]


def of_operators(table: pd.DataFrame) -> list[str]:
    """Nothing where there is one operator, since the policies' sentences are then about it."""
    sentences = []
    for row in table[table.policy == UNPROTECTED].to_dict("records") if table.operator.nunique() > 1 else ():
        if not math.isnan(row["data_loss"]):
            sentences.append(f"{row['operator']} alone, unprotected: {_loss_text(row)}{_level_or_cost_text(row)}")
        if "required_rejection_db" in row:
            sentences.append(f"{row['operator']} alone, unprotected: {_rejection_text(row)}")
    return sentences


def _loss_text(row: _Record) -> str:
    value, low, high = (percent_text(row[f"data_loss{end}"]) for end in ("", "_low", "_high"))
    sample, limit = (
        "over the sky grid" if row["policy"] == UNPROTECTED else "at sampled pointings",
        row["data_loss_limit"],
    )
    if row["data_loss_low"] > limit:
        comparison = ", more than"
    elif row["data_loss_high"] <= limit:
        comparison = ", within"
    else:
        comparison = ": too few to tell against"
    return (
        f"{value} % of {row['periods']:,} periods {sample} are over {row['threshold_jy']:.4g} Jy (95 % interval {low} "
        f"to {high} %){comparison} the {100 * limit:g} % that RA.1513 allows "
        f"{'one system' if limit == DATA_LOSS_LIMIT else 'all systems together'}."
    )


def _level_or_cost_text(row: _Record) -> str:
    if row["policy"] != UNPROTECTED:
        lost = _with_interval(row, "displaced", "cells")
        if row["traffic"] != "network":
            return f" It loses {lost}, and withholds {_with_interval(row, 'withheld_beams', 'beams')}."
        rate = f", or {count_text(row['lost_mbps'])} Mbit/s" if row["displaced"] else ""
        return f" It loses {lost}{rate}, and moves {_with_interval(row, 'moved', 'cells')}."
    if not row["two_percent_jy"]:
        return ""
    return (
        f" The level that 2 % exceed is {flux_text(row['two_percent_jy'])} Jy, or "
        f"{_at_0dbi(row['two_percent_0dbi_db'])}: a margin of {row['margin_db']:.1f} dB."
    )


def _rejection_text(row: _Record) -> str:
    if math.isinf(row["required_rejection_db"]):
        return "no rejection of leakage keeps data loss to 2 %, since the beams inside the band already spoil more."
    text = f"leakage must be rejected by {row['required_rejection_db']:.1f} dB to keep data loss to 2 %"
    if row["policy"] != UNPROTECTED:
        text += f", with no cell given up, going by a sample of {row['periods']:,}"
    return f"{text}."


def _with_interval(row: _Record, name: str, unit: str) -> str:
    text = f"{count_text(row[name])} {unit}"
    if row["trials"] > 1 and row[f"{name}_low"] < row[f"{name}_high"]:
        text += f" ({count_text(row[f'{name}_low'])} to {count_text(row[f'{name}_high'])})"
    return text


def _at_0dbi(level_db: float) -> str:
    return f"{level_db:.1f} dB(W/m²/Hz) at 0 dBi"
