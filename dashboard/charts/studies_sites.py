"""The `sites` study as a world map and a ranked chart. Every mark carries its `site`, for a click to open."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from dashboard.charts.studies_lines import DISPLACED, Axis, cost_axes, not_met_key, policy_looks, spread_text
from dashboard.charts.world import world_map, world_points
from dashboard.style import theme
from dashboard.style.theme import POLICY_LOOKS
from skyshare_core.formatting import count_text
from skyshare_core.scenario import DTBA, POLICY_NAMES, SKYSCHED, TBA
from skyshare_core.studies.rows import TOWN_SEPARATOR
from skyshare_core.studies.runner import Outcome

_LABEL_CHARACTERS = 22
_TOWNS_NAMED = 3


def sites(outcome: Outcome, dark: bool) -> list[Any]:
    table = outcome.table
    shown = [policy for policy in (TBA, DTBA, SKYSCHED) if (table.policy == policy).any()]
    places = _places(table, shown)
    ranked = [_ranked(table, places, shown, y, dark) for y in cost_axes(table)]
    return [_map(table, places, shown, dark), *ranked]


def _places(table: pd.DataFrame, policies: list[str]) -> pd.DataFrame:
    """A row for each site, with a text for each policy. Those that cost the first policy most come first."""
    first = table[table.policy == policies[0]].sort_values(["met", "displaced"], ascending=[True, False], kind="stable")
    places = first[["site", "name", "lat_deg", "lon_deg", "diameter_m"]].reset_index(drop=True)
    for policy in policies:
        own = table[table.policy == policy].set_index("site").loc[places.site]
        places[f"{policy}_displaced"], places[f"{policy}_met"] = own.displaced.to_numpy(), own.met.to_numpy()
        places[policy] = [_verdict(row, cost_axes(table)) for row in own.to_dict("records")]
    return places


def _verdict(row: dict[Any, Any], costs: tuple[Axis, Axis]) -> str:
    figures = "; ".join(
        f"{y.label.lower()}: {spread_text(row[y.column], row[f'{y.column}_min'], row[f'{y.column}_max'], count_text)}"
        for y in costs
    )
    verdict = row["verdict_text"]
    if not row["met"]:
        verdict += f" on {row['passes'] - row['passes_met']} of {row['passes']} passes"
    towns = ", ".join(row["towns"].split(TOWN_SEPARATOR)[:_TOWNS_NAMED])
    return f"{verdict}; {figures}" + (f"; towns: {towns}" if towns else "")


def _hover(policies: list[str]) -> dict[str, Any]:
    lines = [(POLICY_LOOKS[policy].label, f"@{policy}") for policy in reversed(policies)]
    tooltips = [("Site", "@name"), ("Dish", "@diameter_m{0.[0]} m"), *lines]
    return {"hover_tooltips": tooltips, "tools": ["tap"], "nonselection_alpha": 0.6}


def _map(table: pd.DataFrame, places: pd.DataFrame, policies: list[str], dark: bool) -> Any:
    layers = []
    for policy in dict.fromkeys((policies[0], SKYSCHED)):
        look, met = policy_looks(table)[policy], places[f"{policy}_met"]
        sized = places.assign(size=7 + 3.2 * DISPLACED.place(places[f"{policy}_displaced"]))
        discs = world_points(sized[met], look.label)
        style = {"size": "size", "color": look.colour, "fill_alpha": 0.95 if policy == SKYSCHED else 0.45}
        layers.append(discs.opts(**style, **_hover(policies) | ({} if policy == SKYSCHED else {"line_width": 1})))
    missed = places[~places[[f"{policy}_met" for policy in policies]].all(axis=1)]
    if len(missed):
        crosses = world_points(missed, "Not met by some policy")
        layers.append(crosses.opts(marker="x", size=13, line_width=2.5, color=theme.ink(dark), **_hover(policies)))
    title = "Cells lost: a disc widens by one step for each factor of ten"
    return (world_map(dark) * hv.Overlay(layers)).opts(title=title, height=470, show_legend=True)


def _ranked(table: pd.DataFrame, places: pd.DataFrame, policies: list[str], y: Axis, dark: bool) -> Any:
    layers, texts = [], ["site", "name", "diameter_m", *policies]
    for policy in reversed(policies):
        look, own = policy_looks(table)[policy], table[table.policy == policy].set_index("site").loc[places.site]
        x = np.arange(len(places)) + 0.2 * (policies.index(policy) - (len(policies) - 1) / 2)
        marks, met = places[texts].assign(x=x, y=y.place(own[y.column])), own.met.to_numpy()
        spread = hv.Segments((x, y.place(own[f"{y.column}_min"]), x, y.place(own[f"{y.column}_max"])))
        dots = hv.Scatter(marks[met], "x", ["y", *texts], label=look.label)
        crosses = hv.Scatter(marks[~met], "x", ["y", *texts])
        layers += [
            spread.opts(color=look.colour, line_width=1.5),
            dots.opts(color=look.colour, marker=look.marker, size=9, **_hover(policies)),
            crosses.opts(color=look.colour, marker="x", size=12, line_width=2.5, show_legend=False, **_hover(policies)),
        ]
    protecting = table[table.policy.isin(policies)]
    if not protecting.met.all():
        layers.append(not_met_key(dark))
    ticks = [
        (n, f"{site[:_LABEL_CHARACTERS]}, {size_m:g} m")
        for n, (site, size_m) in enumerate(zip(places.site, places.diameter_m, strict=True))
    ]
    return hv.Overlay(layers).opts(
        title=f"{y.label}, with the sites ranked by the cells that {POLICY_NAMES[policies[0]]} loses",
        height=430,
        xticks=ticks,
        xrotation=50,
        xlabel="",
        xlim=(-1.2, len(places) - 0.3),
        **y.options("y", protecting[f"{y.column}_max"]),
    )
