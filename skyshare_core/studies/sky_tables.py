"""The sky study's tables: data loss by policy, by operator and by cell of the grid."""

import math

import numpy as np
import pandas as pd

from skyshare_core.analysis import intervals
from skyshare_core.analysis.intervals import Estimate
from skyshare_core.arrays import Floats
from skyshare_core.radio.itu import DATA_LOSS_LIMIT
from skyshare_core.radio.link import JANSKY
from skyshare_core.scenario import POLICY_NAMES, UNPROTECTED
from skyshare_core.studies.rows import distinct, estimate_columns
from skyshare_core.studies.study import Row

JOINT_LOSS_LIMIT = 0.05
"""RA.1513: the share of periods that all systems together may spoil."""
EDGES = ["azimuth_from_deg", "azimuth_to_deg", "elevation_from_deg", "elevation_to_deg"]
COSTS = ("unserved", "displaced", "withheld_beams", "moved", "lost_mbps")
OWN, LEAKED = "mean_jy_", "leaked_jy_"
"""With an operator's name, the columns of its part of the mean, and of what it would leak with no filter at all."""

_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def operators_in(rows: pd.DataFrame, prefix: str = OWN) -> list[str]:
    """With `OWN`, those that reach the band. If there are none, data loss is not assessed."""
    return [name.removeprefix(prefix) for name in rows.columns if name.startswith(prefix)]


def loss_limit(rows: pd.DataFrame, prefix: str = OWN) -> float:
    """What RA.1513 allows the operators in these rows together."""
    return JOINT_LOSS_LIMIT if len(operators_in(rows, prefix)) > 1 else DATA_LOSS_LIMIT


def needed_rejection_db(leaked_jy: Floats, left_jy: Floats) -> Floats:
    """The rejection at which the leakage just fits in what is left of the threshold. Infinite where nothing is left."""
    ratio = np.divide(leaked_jy, left_jy, out=np.full(len(leaked_jy), np.inf), where=left_jy > 0)
    return 10 * np.log10(np.maximum(ratio, 1))


def by_policy(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each policy, with all operators together."""
    table = []
    for policy, own in _policies(rows):
        row: Row = {"policy": policy} | _loss(own, own.mean_jy if operators_in(rows) else None, own.lost)
        for name in COSTS:
            row |= estimate_columns(
                name, Estimate(0, 0, 0) if policy == UNPROTECTED else intervals.mean(own[name].to_numpy())
            )
        row["data_loss_limit"] = loss_limit(rows)
        if "required_rejection_db" in own:
            row["required_rejection_db"] = _exceeded_by(DATA_LOSS_LIMIT, own.required_rejection_db)
        row["label"] = POLICY_NAMES[policy] if policy == UNPROTECTED else own.label.iloc[0]
        table.append(row | {"doubts": " ".join(distinct(own.doubts.dropna(), " ")), "traffic": own.traffic.iloc[0]})
    return pd.DataFrame(table)


def by_operator(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each policy and operator, as if that operator were alone in the sky."""
    table = []
    for policy, own in _policies(rows):
        leaking = operators_in(rows, LEAKED) if policy == UNPROTECTED else []
        for name in dict.fromkeys([*leaking, *operators_in(rows)]):
            mean_jy = own.get(OWN + name)
            left_jy = own.threshold_jy - (0 if mean_jy is None else mean_jy)
            row = {"policy": policy, "operator": name} | _loss(own, mean_jy, left_jy < 0)
            row["data_loss_limit"] = DATA_LOSS_LIMIT
            if name in leaking:
                needed_db = needed_rejection_db(own[LEAKED + name].to_numpy(), left_jy.to_numpy())
                row["required_rejection_db"] = _exceeded_by(DATA_LOSS_LIMIT, pd.Series(needed_db))
            table.append(row)
    return pd.DataFrame(table, columns=None if table else ["policy", "operator"])


def by_cell(rows: pd.DataFrame) -> pd.DataFrame:
    """The unprotected constellations' map."""
    own = rows[rows.policy == UNPROTECTED].reindex(columns=[*EDGES, "lost", "mean_jy", "required_rejection_db"])
    figures = {"trials": ("lost", "size"), "data_loss": ("lost", "mean"), "median_jy": ("mean_jy", "median")}
    if "required_rejection_db" in rows:
        figures["required_rejection_db"] = ("required_rejection_db", "max")
    cells = own.groupby(EDGES, sort=False).agg(**figures).reset_index()
    return cells if operators_in(rows) else cells.assign(data_loss=math.nan, median_jy=math.nan)


def _policies(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(policy, rows[rows.policy == policy]) for policy in POLICY_NAMES if (rows.policy == policy).any()]


def _loss(own: pd.DataFrame, mean_jy: pd.Series | None, lost: pd.Series) -> Row:
    """One policy's figures, which are empty with no `mean_jy`.

    The cells of one trial see the same satellites, so intervals count trials, not cells.
    """
    first, shares = own.iloc[0], lost.groupby(own.trial).mean().to_numpy(float)
    loss, levels_jy, ra769_loss = _UNKNOWN, {"median": math.nan, "two_percent": math.nan}, math.nan
    if mean_jy is not None:
        is_grid = first.policy == UNPROTECTED
        loss = intervals.mean_share(shares) if is_grid else intervals.proportion(shares.mean(), len(shares))
        levels_jy = {"median": mean_jy.median(), "two_percent": _exceeded_by(DATA_LOSS_LIMIT, mean_jy)}
        ra769_loss = (mean_jy > first.ra769_jy).mean()
    levels_jy |= {"threshold": first.threshold_jy, "ra769": first.ra769_jy}
    at_0dbi = {name: _db(jy * JANSKY) + first.peak_gain_dbi for name, jy in levels_jy.items()}
    return (
        {"trials": len(shares), "periods": len(own), **estimate_columns("data_loss", loss)}
        | {f"{name}_jy": jy for name, jy in levels_jy.items()}
        | {"ra769_data_loss": ra769_loss, "period_s": first.period_s, "ra769_s": int(first.ra769_s)}
        | {f"{name}_0dbi_db": level for name, level in at_0dbi.items()}
        | {"margin_db": at_0dbi["threshold"] - at_0dbi["two_percent"]}
    )


def _exceeded_by(share: float, values: pd.Series) -> float:
    """The least of the values that at most this share of them exceed."""
    return float(np.sort(values.to_numpy(float))[math.ceil((1 - share) * (len(values) - 1))])


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio > 0 else math.nan
