"""The controls that are always in view."""

import math
from collections.abc import Sequence
from typing import Any

import panel as pn

from dashboard.controls.form import Form
from dashboard.controls.observation_panel import OBSERVATION_SETTINGS, observation_controls
from dashboard.controls.site import site_controls
from dashboard.controls.threshold_menu import ThresholdMenu
from dashboard.controls.widgets import COLUMNS, Slider, caption, cell, grid, plain
from dashboard.state.session import baseline_of
from skyshare_core.scenario import DTBA, POLICY_NAMES, SETTINGS, TBA, UNPROTECTED

MAIN_SETTINGS = (
    *("assumptions", "site", "lat_deg", "lon_deg", "diameter_m", "threshold_jy", "load", "window_s", "baseline"),
    *OBSERVATION_SETTINGS,
)

_DIAMETERS_M = (10, 12, 13, 15, 18, 20, 22, 25, 30, 32, 35, 40, 45, 50, 64, 70, 80, 100)
_THRESHOLDS_JY = (*(float(f"{step}e{power}") for power in (-2, -1, 0) for step in (1, 1.5, 2, 3, 4, 5, 7)), 10.0)
_LOADS = (0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
_WINDOWS_S = (1, 2, 3, 5, 10, 15, 20, 30, 60)
_JANSKY_DB = -260  # dB(W/m²/Hz)
_BASELINE_HELP = {
    TBA: "Compare with boresight avoidance, widened:",
    DTBA: "Compare with dynamic TBA, retuned each window:",
    UNPROTECTED: "Compare with no protection:",
}


def main_controls(form: Form, dialogs: pn.Column) -> pn.Column:
    """The trade-off's controls come first, so that nothing that the observation needs can push them out of view."""
    session, menu = form.session, ThresholdMenu(form)

    def threshold_help() -> str:
        level_db = 10 * math.log10(session.observation.threshold_jy) + _JANSKY_DB
        return menu.activity or f"In main beam: {level_db:.1f} dB(W/m²/Hz)".replace("-", "−")

    load_help = "An assumption: the share of capacity in use."
    return grid(
        *site_controls(form, dialogs),
        *_quantity(form, "diameter_m", _DIAMETERS_M),
        form.line("diameter_m"),
        *_quantity(form, "threshold_jy", _THRESHOLDS_JY),
        form.line("threshold_jy", help=threshold_help, columns=COLUMNS - 3),
        menu.button,
        *form.hide_when_idle("load", *_quantity(form, "load", _LOADS), form.line("load", help=lambda: load_help)),
        *_quantity(form, "window_s", _WINDOWS_S),
        form.line("window_s", help=lambda: SETTINGS["window_s"].help),
        *_baseline(form),
        pn.Spacer(height=1, **cell(background="var(--mui-palette-divider)")),
        *observation_controls(form),
        margin=(2, 12, 10, 12),
    )


def _quantity(form: Form, name: str, stops: Sequence[float]) -> list[Any]:
    """A box for any value, beside a slider of round ones."""
    spec = SETTINGS[name]
    slider = Slider(title=spec.title, stops=[f"{stop:g} {spec.unit}".rstrip() for stop in stops], **cell(COLUMNS // 2))

    def update() -> None:
        if name not in form.session.draft:
            slider.value = stops.index(min(stops, key=lambda stop: abs(math.log(stop / form.value(name)))))

    form.follow(update)
    form.on_input(slider, lambda place: form.session.change(**{name: stops[place]}))
    return [form.text(name, COLUMNS // 2), slider]


def _baseline(form: Form) -> list[Any]:
    options = {POLICY_NAMES[policy]: policy for policy in _BASELINE_HELP}
    buttons, help = pn.widgets.RadioBoxGroup(options=options, inline=True, **plain(top_px=3)), caption(top_px=8)

    def update() -> None:
        buttons.value = baseline_of(form.session.scenario)
        help.object = _BASELINE_HELP[buttons.value]

    form.follow(update)
    form.on_input(buttons, lambda value: form.session.change(baseline=value))
    return [help, buttons]
