"""Every single dish of the catalogue, each protected alone."""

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


def typical_text(counts: pd.Series) -> str:
    """The median site's figure, and the range if the sites differ."""
    spread = f" ({count_text(counts.min())} to {count_text(counts.max())})" if counts.min() < counts.max() else ""
    return count_text(counts.median()) + spread


def _worst_site_text(rows: pd.DataFrame) -> str:
    worst = rows.iloc[int(rows.displaced.argmax())]
    return f" It costs most at {worst.site}: {cost_text(worst)}." if worst.displaced else ""


def _findings(table: pd.DataFrame) -> list[str]:
    """The typical site, since a few small dishes would make nearly all of a sum."""
    sentences = []
    for policy in (SKYSCHED, *baselines_in(table)):
        own = table[table.policy == policy]
        if len(met := own[own.met]):
            lesser = f"with {typical_text(met.withheld_beams)} beams withheld."
            if is_network(table):
                lesser = f"and moves {typical_text(met.moved)}.{_worst_site_text(met)}"
            sentences.append(
                f"{own.label.iloc[0]} keeps the threshold at {len(met)} of {len(own)} sites. The median of those loses "
                f"{typical_text(met.displaced)} cells, {lesser}"
            )
    return sentences + unprotected_findings(table) + not_met(table, "site")


STUDY = Study(
    "sites",
    "Sites worldwide",
    "What each policy costs at each single dish, protected alone.",
    (Option("values", (), "Sites", "Ids of the sites to run. Default: every single dish.", str), PASSES),
    _points,
    lambda rows: with_reductions(over_passes(rows), "site"),
    _findings,
    EACH_PASS | {"summary": lambda rows: summary(over_passes(rows))},
    sweeps=("site", *SITE_FACTS),
)
