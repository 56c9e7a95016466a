"""The observed band: presets, a picture of where it lies, and the leakage into it."""

from typing import Any

import panel_material_ui as pmui

from dashboard.charts.band_strip import band_strip, band_text
from dashboard.controls.form import BUTTON, SELECT, Form, caption
from dashboard.style import page_styles
from dashboard.style.panes import text_pane
from skyshare_core.radio.link import band_overlap
from skyshare_core.radio.ra769_bands import stricter_level_jy
from skyshare_core.scenario.presets import BAND_PRESETS, band_preset_of

_OWN = "own"


def band_controls(form: Form) -> list[Any]:
    """The leakage shows here only while the band misses the downlink. It is always among the model's assumptions."""
    session = form.session
    select = pmui.Select(label="Band", styles={"min-width": "0"}, **SELECT | {"margin": (11, 0, 1, 0)})
    strip = text_pane(sizing_mode="stretch_width", height=50)
    in_use = caption()
    offer = pmui.Button(visible=False, **BUTTON | {"margin": (2, 0, 4, 0)})
    leakage = form.text("leakage_db", lambda: "How far under the downlink's level it lies.")

    def update() -> None:
        observation, scenario = session.observation, session.scenario
        options, chosen = {each.title: name for name, each in BAND_PRESETS.items()}, band_preset_of(observation)
        if not chosen:
            options[f"Own: {band_text(observation)}"] = _OWN
        select.param.update(options=options, value=chosen or _OWN)
        strip.write(band_strip(observation, scenario, page_styles.FIELD_PX), session.dark)
        used_ghz = scenario.downlink_low_ghz, scenario.downlink_high_ghz
        in_use.param.update(
            object=f"Starlink uses only {used_ghz[0]:g}-{used_ghz[1]:g} GHz of these.",
            visible=used_ghz != scenario.satellite_band_ghz,
        )
        band = band_overlap(observation, scenario)
        leakage.visible = band.share == band.leaked_share
        level_jy = stricter_level_jy(observation, scenario)
        offer.param.update(label=f"Use RA.769's limit, {level_jy or 0:g} Jy", visible=bool(level_jy))

    def take_offer(_: object) -> None:
        if level_jy := stricter_level_jy(session.observation, session.scenario):
            session.change(threshold_jy=level_jy)

    def choose(name: str) -> None:
        if name in BAND_PRESETS:
            session.change(**BAND_PRESETS[name].settings)

    form.follow(update)
    form.on_input(select, choose)
    offer.on_click(take_offer)
    return [select, strip, in_use, offer, leakage]
