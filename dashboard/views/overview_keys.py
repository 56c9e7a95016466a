"""Legends as HTML, beside the charts, where they cover nothing and can wrap."""

from collections.abc import Iterable, Sequence

from dashboard import theme
from dashboard.charts import cell_colours
from dashboard.charts.cell_colours import FIRST_SERVED, GIVEN_UP, NO_BEAM
from skyshare_core.analysis.cell_map import WindowService
from skyshare_core.analysis.series import Series
from skyshare_core.radio.receiver import CLOSE_DEG
from skyshare_core.results.service import SERVED
from skyshare_core.scenario import POLICY_NAMES

_NO_BEAM_HELP = "Too few beams, with or without a telescope. The count is firm; which cells go short is open."


def key_html(entries: Iterable[str], stacked: bool = False) -> str:
    return f'<div class="key{" stacked" * stacked}">{"".join(f"<span>{entry}</span>" for entry in entries)}</div>'


def swatch(*colours: str) -> str:
    """Split diagonally, given two colours."""
    return f'<i style="background:linear-gradient(135deg,{colours[0]} 50%,{colours[-1]} 50%)"></i>'


def line(colour: str, width: float = 2, dash: str = "solid") -> str:
    return f'<i class="line" style="border-top:{width}px {dash} {colour}"></i>'


def ring(colour: str, dash: str = "solid") -> str:
    return f'<i class="ring" style="border:2px {dash} {colour}"></i>'


def glyph(character: str, colour: str) -> str:
    return f'<i class="glyph" style="color:{colour}">{character}</i>'


def map_key(window: WindowService, colouring: str, threshold_jy: float, dark: bool) -> str:
    palettes = [cell_colours.palette(colouring, policy, dark) for policy in window.policies]
    services = window.policies.values()
    ramp = "".join(swatch(colour) for colour in palettes[0][FIRST_SERVED:])
    edges_jy = cell_colours.decade_edges_jy(threshold_jy)
    served = {
        "status": f"{swatch(palettes[0][FIRST_SERVED])}Served",
        "contribution": f'Under {edges_jy[0]:g} <span class="ramp">{ramp}</span> over {edges_jy[-1]:g} Jy',
        "satellite": f'<span class="ramp" title="Colours repeat.">{ramp}</span> Satellites',
        "demand": f'0 <span class="ramp">{ramp}</span> 1 beam',
    }
    entries = [served[colouring], f"{swatch(*(each[GIVEN_UP] for each in palettes))}Given up"]
    if colouring == "status" and any((each.ever_unserved & (each.status == SERVED)).any() for each in services):
        entries.append(f"{swatch(*(each[-1] for each in palettes))}Given up at other times")
    entries += [
        f'{swatch(palettes[0][NO_BEAM])}<span title="{_NO_BEAM_HELP}">No beam free</span>',
        f"{glyph('▲', theme.ink(dark))}Telescope",
    ]
    entries.append(f"{ring(theme.muted(dark))}Region")
    if any(any(each.zones_km) for each in services):
        entries.append(f"{ring(theme.ink(dark), 'dashed')}Exclusion zone")
    return key_html(entries)


def epfd_key(series: Series, policies: Sequence[str], dark: bool) -> str:
    colours = theme.POLICY_COLOURS
    entries = [
        f"{line(theme.ink(dark), 1.5)}Limit, {series.threshold_jy:g} Jy",
        *(
            f"{line(colours[policy], 4, 'dashed' if index else 'solid')}{POLICY_NAMES[policy]} mean"
            for index, policy in enumerate(policies)
        ),
        f'<span title="The part of SkySched\'s EPFD that comes from beams outside the region.">'
        f"{swatch(colours['skysched'] + '40')}Background, {series.background_share:.0%}</span>",
        f"{glyph('▼', theme.ACCENT_COLOUR)}Pass within {CLOSE_DEG:g}°",
    ]
    return (
        "<h3>Interference (EPFD)</h3><p class='quiet'>The limit is on the <b>mean</b>, "
        f"not on each second (thin lines).</p>{key_html(entries, stacked=True)}"
    )
