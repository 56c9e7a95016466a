"""Every single dish of the catalogue, each protected alone."""

import math

import pandas as pd

from skyshare_core.formatting import count_text
from skyshare_core.inputs.sites import Site, find_site, sites_by_id
from skyshare_core.scenario import SKYSCHED, Scenario
from skyshare_core.scenario.observation import SITE_FACTS
from skyshare_core.studies.compare import (
    baselines_in,
    cost_text,
    not_met,
    paired,
    reduction_pct,
    unprotected_findings,
    with_reductions,
)
from skyshare_core.studies.pass_sample import PASSES, pass_rows
from skyshare_core.studies.rows import is_network, over_passes
from skyshare_core.studies.study import EACH_PASS, Option, Point, Request, Study

_SIZES_M = {
    "under 14 m": (0, 14),
    "of 14 to 29 m": (14, 30),
    "of 30 to 49 m": (30, 50),
    "of 50 m and over": (50, math.inf),
}


def at_site(scenario: Scenario, site: Site) -> Scenario:
    return scenario.replace(id="", site=site.id, **{name: getattr(site, name) for name in SITE_FACTS})


def _points(request: Request) -> list[Point]:
    sites = [site for site in sites_by_id(request.sites).values() if site.kind == "dish" or site in request.sites]
    if names := request.options["values"]:
        sites = list(dict.fromkeys(find_site(name, request.sites) for name in names))
    points = []
    for site in sites:
        scenario, labels = at_site(request.scenario, site), dict[str, object](site=site.id, name=site.name)
        labels |= {key: float(getattr(site, key)) for key in SITE_FACTS if key != "height_m"}
        points.append(Point(labels, pass_rows, scenario, {"passes": request.options["passes"]}, 1 / site.diameter_m))
    return points


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each baseline, over the sites where both it and SkySched meet the threshold on every pass.

    The median leaves out the sites where the baseline gives up nothing, since they have no reduction.
    """
    rows = []
    for baseline in baselines_in(table):
        pairs = paired(table, "site", baseline)
        both, reductions = pairs[pairs.both_met], pairs.reduction_pct.dropna()
        rows.append(
            {
                "baseline": baseline,
                "sites": len(pairs),
                "sites_both_met": len(both),
                "sites_with_reduction": len(reductions),
                "median_reduction_pct": reductions.median(),
                "pooled_reduction_pct": reduction_pct(both.ours.sum(), both.theirs.sum()),
                "skysched_unserved": both.ours.sum(),
                "baseline_unserved": both.theirs.sum(),
                "sites_not_met": " ".join(pairs.index[~pairs.both_met]),
            }
            | {
                f"{who}_median_{column}": paired(table, "site", baseline, column)[side][pairs.both_met].median()
                for column in ("displaced", "withheld_beams", "moved", "lost_mbps")
                for who, side in (("skysched", "ours"), ("baseline", "theirs"))
            }
        )
    return pd.DataFrame(rows, columns=None if rows else ["baseline"])


def by_size(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each size of dish that the table has. Cost differs a thousandfold between the sizes."""
    parts = {size: table[table.diameter_m.between(*ends_m, "left")] for size, ends_m in _SIZES_M.items()}
    return {size: own for size, own in parts.items() if len(own)}


def median_text(counts: pd.Series) -> str:
    """The median site's figure, and the range if the sites differ."""
    spread = f" ({count_text(counts.min())} to {count_text(counts.max())})" if counts.min() < counts.max() else ""
    return count_text(counts.median()) + spread


def _size_sentence(size: str, table: pd.DataFrame) -> str:
    clauses, count = [], table.site.nunique()
    for policy in (SKYSCHED, *baselines_in(table)):
        own = table[table.policy == policy]
        if (met := own[own.met]).empty:
            clauses.append(f"{own.label.iloc[0]} misses the threshold")
            continue
        where = f", at the {len(met)} where it keeps the threshold," if len(met) < count else ""
        lesser = f"withholds {median_text(met.withheld_beams)} beams"
        if is_network(table):
            lesser = f"moves {median_text(met.moved)}"
        clauses.append(f"{own.label.iloc[0]}{where} loses {median_text(met.displaced)} cells and {lesser}")
    sites = f"the median of {count} sites, with their range" if count > 1 else table["name"].iloc[0]
    return f"Dishes {size} ({sites}): {'; '.join(clauses)}."


def _findings(table: pd.DataFrame) -> list[str]:
    sentences = [_size_sentence(size, own) for size, own in by_size(table).items()]
    for policy in (SKYSCHED, *baselines_in(table)):
        met = table[(table.policy == policy) & table.met & (table.displaced > 0)]
        if len(met) and table.site.nunique() > 1:
            worst = met.iloc[int(met.displaced.argmax())]
            sentences.append(f"{worst.label} costs most at {worst.site}: {cost_text(worst)}.")
    caution = "These are a few chosen passes. The day study gives the cost over a whole day and the whole sky."
    return [*sentences, *unprotected_findings(table), *not_met(table, "site"), caution]


STUDY = Study(
    "sites",
    "Sites worldwide",
    "What each policy costs at each single dish, protected alone.",
    (Option("values", (), "Sites", "Ids or names. Default: every single dish.", str), PASSES),
    _points,
    lambda rows: with_reductions(over_passes(rows), "site"),
    _findings,
    EACH_PASS | {"summary": lambda rows: summary(over_passes(rows))},
    sweeps=("site", *SITE_FACTS),
)
