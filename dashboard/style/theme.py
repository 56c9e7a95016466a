"""Colours and type sizes. The colours are from Okabe and Ito's palette, which colour-blind readers can tell apart."""

from dataclasses import dataclass

from skyshare_core.results.doubts import MET_WITH_DOUBTS, NOT_ASSESSED, NOT_MET, PROTECTED
from skyshare_core.scenario import DTBA, POLICY_NAMES, SKYSCHED, TBA, UNPROTECTED


@dataclass(frozen=True)
class Look:
    """How one series is drawn in every chart."""

    label: str
    colour: str
    dash: str
    marker: str


POLICY_LOOKS = {
    SKYSCHED: Look(POLICY_NAMES[SKYSCHED], "#0072B2", "solid", "circle"),
    TBA: Look(POLICY_NAMES[TBA], "#D55E00", "dashed", "square"),
    DTBA: Look(POLICY_NAMES[DTBA], "#CC79A7", "dotdash", "triangle"),
    UNPROTECTED: Look(POLICY_NAMES[UNPROTECTED], "#8C8C8C", "dotted", "diamond"),
}
ACCENT_COLOUR = "#E69F00"
"""For marks that must stand out and belong to no policy, such as a close pass."""
MOVED_COLOUR, NEW_CHANNEL_COLOUR = "#E8BC2C", "#7B52C7"
"""A cell that keeps service from another satellite, and one that keeps it on another channel."""
CHANNEL_COLOURS = ("#BBBBEE", "#77AADD", "#99DDFF", "#44BB99", "#BBCC33", "#EEDD88", "#EE8866", "#FFAABB")
"""From channel 1, in the band's strip and on the map. From Paul Tol's light palette, but for the first."""
_OPERATOR_COLOURS = ("#9467BD", "#A6761D", "#17A5B8", "#E7298A")


@dataclass(frozen=True)
class Tone:
    """How a verdict is shown."""

    css_class: str
    button_colour: str
    mark: str


VERDICT_TONES = {
    PROTECTED: Tone("met", "success", "✓"),
    MET_WITH_DOUBTS: Tone("doubtful", "warning", "?"),
    NOT_MET: Tone("missed", "error", "✗"),
    NOT_ASSESSED: Tone("unassessed", "default", "–"),
}

FONT = "Roboto, system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif"
TICK_SIZE = "13px"
LABEL_SIZE = "14px"
TITLE_SIZE = "15px"


def ink(dark: bool) -> str:
    """For text, thresholds and other marks that belong to no policy."""
    return "#E8EAED" if dark else "#202124"


def muted(dark: bool) -> str:
    """For secondary text and axes."""
    return "#A8AEB5" if dark else "#5F6368"


def faint(dark: bool) -> str:
    """For grid lines and rules."""
    return "#363A40" if dark else "#E4E7EB"


def paper(dark: bool) -> str:
    """The page behind a chart."""
    return "#121212" if dark else "#FFFFFF"


def verdict_colour(met: bool, dark: bool) -> str:
    """Green or red, with enough contrast for text on the page."""
    if dark:
        return "#4CD0A4" if met else "#FF8A80"
    return "#007A59" if met else "#B3261E"


def doubt_colour(dark: bool) -> str:
    """Amber, for a limit that is met with doubts."""
    return "#F2B84B" if dark else "#9A5B00"


def operator_colour(index: int) -> str:
    """For the other operators, counted from 0 in the order of their file."""
    return _OPERATOR_COLOURS[index % len(_OPERATOR_COLOURS)]


def css_variables(dark: bool) -> dict[str, str]:
    """The values that the stylesheets read as `var(--name)`."""
    tones = {"font": FONT, "ink": ink(dark), "muted": muted(dark), "faint": faint(dark), "paper": paper(dark)}
    return tones | {
        "met": verdict_colour(True, dark),
        "missed": verdict_colour(False, dark),
        "doubtful": doubt_colour(dark),
    }
