"""The observed band: presets, a picture of where it lies, and the leakage into it."""

from typing import Any

import panel as pn

from dashboard.charts.band_strip import band_strip, band_text
from dashboard.controls.form import Form
from dashboard.controls.widgets import caption, cell, plain
from dashboard.style import page_styles
from dashboard.style.panes import text_pane
from skyshare_core.radio.link import band_overlap
from skyshare_core.radio.ra769_bands import stricter_level_jy
from skyshare_core.scenario.presets import BAND_PRESETS, band_preset_of

_OWN = "own"


def band_controls(form: Form, columns: int) -> list[Any]:
    """A list of bands that takes this many columns, and the details of any band but the whole downlink."""
    session, select = form.session, pn.widgets.Select(label="Band", **plain(columns))

    def update() -> None:
        options, chosen = {each.title: name for name, each in BAND_PRESETS.items()}, band_preset_of(session.observation)
        if not chosen:
            options[f"Own: {band_text(session.observation)}"] = _OWN
        select.param.update(options=options, value=chosen or _OWN)

    def choose(name: str) -> None:
        if name in BAND_PRESETS:
            session.change(**BAND_PRESETS[name].settings)

    form.follow(update)
    form.on_input(select, choose)
    return [select, form.when(lambda: band_preset_of(session.observation) != "downlink", lambda: _details(form))]


def _details(form: Form) -> list[Any]:
    """The leakage shows here only while the band misses the downlink. It is always among the model's assumptions."""
    session = form.session
    strip, in_use = text_pane(height=50, **cell(top_px=2)), caption()
    offer = pn.widgets.Button(css_classes=["low"], **plain(top_px=4))
    leakage = (
        form.text("leakage_db"),
        form.line("leakage_db", help=lambda: "How far under the downlink's level it lies."),
    )

    def update() -> None:
        observation, scenario = session.observation, session.scenario
        strip.write(band_strip(observation, scenario, page_styles.FIELD_PX), session.dark)
        used_ghz = scenario.downlink_low_ghz, scenario.downlink_high_ghz
        in_use.param.update(
            object=f"Starlink uses only {used_ghz[0]:g}-{used_ghz[1]:g} GHz of these.",
            visible=used_ghz != scenario.satellite_band_ghz,
        )
        band = band_overlap(observation, scenario)
        for each in leakage:
            each.visible = band.share == band.leaked_share
        level_jy = stricter_level_jy(observation, scenario)
        offer.param.update(label=f"Use RA.769's limit, {level_jy or 0:g} Jy", visible=bool(level_jy))

    def take_offer(_: object) -> None:
        if level_jy := stricter_level_jy(session.observation, session.scenario):
            session.change(threshold_jy=level_jy)

    form.follow(update)
    offer.on_click(take_offer)
    return [*leakage, offer, strip, in_use]
