"""The controls that are always in view."""

import math
from collections.abc import Callable, Sequence

import panel as pn
import panel_material_ui as pmui

from dashboard.controls.form import Form, caption
from dashboard.controls.observation_panel import OBSERVATION_SETTINGS, observation_controls
from dashboard.controls.site import site_controls
from dashboard.controls.threshold_menu import ThresholdMenu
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
_BOX_PX = 132
_BASELINE_HELP = {
    TBA: "Compare with boresight avoidance, widened:",
    DTBA: "Compare with avoidance retuned each window:",
    UNPROTECTED: "Compare with no protection:",
}


def main_controls(form: Form, dialogs: pn.Column) -> pn.Column:
    menu = ThresholdMenu(form)

    def threshold_help() -> str:
        level_db = 10 * math.log10(form.session.observation.threshold_jy) + _JANSKY_DB
        return menu.activity or f"In main beam: {level_db:.1f} dB(W/m²/Hz)".replace("-", "−")

    threshold = _quantity(form, "threshold_jy", _THRESHOLDS_JY, threshold_help)
    threshold.append(menu.button)
    form.follow(
        lambda: menu.button.param.update(visible="threshold_jy" not in form.session.draft)
    )  # an error needs the room
    return pn.Column(
        *site_controls(form, dialogs),
        _quantity(form, "diameter_m", _DIAMETERS_M, lambda: ""),
        threshold,
        _rule(),
        *observation_controls(form),
        _rule(),
        form.hide_when_idle(
            "load", _quantity(form, "load", _LOADS, lambda: "An assumption: the share of capacity in use.")
        ),
        _quantity(
            form, "window_s", _WINDOWS_S, lambda: "" if form.session.scenario.is_network else SETTINGS["window_s"].help
        ),
        *_baseline(form),
        sizing_mode="stretch_width",
        styles={"padding": "4px 12px", "flex": "none"},
    )


def _rule() -> pn.Spacer:
    line = {"background": "var(--mui-palette-divider)"}
    return pn.Spacer(height=1, margin=(3, 0), sizing_mode="stretch_width", styles=line)


def _quantity(form: Form, name: str, stops: Sequence[float], help: Callable[[], str] | None = None) -> pn.Row:
    """A box for any value, beside a slider of round ones."""
    box = form.text(name, help, **form.in_row(0, _BOX_PX))
    spec = SETTINGS[name]
    slider = pmui.DiscreteSlider(
        label=spec.title,
        options={f"{stop:g} {spec.unit}".rstrip(): stop for stop in stops},
        value=stops[0],
        show_value=False,
        sizing_mode="stretch_width",
        margin=(12, 0, 0, 0),
        sx={"& .MuiFormLabel-root": {"display": "none"}},
        styles={"height": "32px", "min-width": "0"},
    )

    def update() -> None:
        if name not in form.session.draft:
            slider.value = min(stops, key=lambda stop: abs(math.log(stop / form.value(name))))

    form.follow(update)
    form.on_input(slider, lambda value: form.session.change(**{name: value}))
    return pn.Row(box, slider, sizing_mode="stretch_width")


def _baseline(form: Form) -> list[pn.viewable.Viewable]:
    buttons = pmui.RadioButtonGroup(
        label="Baseline to compare with",
        options={POLICY_NAMES[policy]: policy for policy in _BASELINE_HELP},
        size="small",
        color="primary",
        sizing_mode="stretch_width",
        margin=0,
        sx={"& .MuiToggleButton-root": {"padding": "3px 10px", "fontSize": "13px", "color": "text.primary"}},
        stylesheets=[".MuiFormLabel-root.MuiFormLabel-root {display: none}"],
    )
    help = caption()

    def update() -> None:
        buttons.value = baseline_of(form.session.scenario)
        help.object = _BASELINE_HELP[buttons.value]

    form.follow(update)
    form.on_input(buttons, lambda value: form.session.change(baseline=value))
    return [help, buttons]
