"""Help with choosing a threshold: the paper's, and RA.769's three methods."""

from dataclasses import dataclass

from skyshare_core.radio import itu
from skyshare_core.radio.link import band_overlap
from skyshare_core.radio.ra769_bands import peak_gain, ra769_row
from skyshare_core.scenario import SETTINGS, Observation, Scenario

STRICTEST = "strictest"
THRESHOLD_TITLES = {
    "paper": "The paper's limit",
    "ra769-continuum": "RA.769's method, continuum",
    "ra769-line": "RA.769's method, spectral line",
    "ra769-vlbi": "RA.769's method, VLBI",
    STRICTEST: "The strictest limit that costs no cell",
}
"""By the name that `--threshold-preset` takes. The last needs runs: see `free_limit.py`."""

LINE_CHANNEL_HZ = 150e3
"""RA.769's Table 2 has no line in the downlink. This is the channel of its nearest, at 14.488 GHz."""
VLBI_NOISE_SHARE = 0.01
"""RA.769 lets interference to VLBI reach this share of the system's noise power, however long the integration."""

_LOWEST_JY, _HIGHEST_JY = float(SETTINGS["threshold_jy"].low or 0), float(SETTINGS["threshold_jy"].high or 0)


@dataclass(frozen=True)
class ThresholdPreset:
    title: str
    threshold_jy: float
    """Referred to the main beam, as EPFD is. Rounded to three digits."""
    basis: str
    """What the figure was worked out from."""


def threshold_presets(observation: Observation, scenario: Scenario) -> dict[str, ThresholdPreset]:
    """The limits that need no run, for this dish, band and system temperature.

    Within one of RA.769's own bands, the bandwidth and temperature are those of its row.
    """
    band, gain, row = band_overlap(observation, scenario), peak_gain(observation, scenario), ra769_row(observation)
    own = band.centre_ghz, band.observed_hz, itu.PERIOD_S, observation.tsys_k
    centre_ghz, continuum_hz, _, tsys_k = row.inputs if row else own
    channel_hz = min(LINE_CHANNEL_HZ, band.observed_hz)

    def preset(name: str, isotropic_jy: float, basis: str) -> tuple[str, ThresholdPreset]:
        limit_jy = min(max(float(f"{isotropic_jy / gain:.3g}"), _LOWEST_JY), _HIGHEST_JY)
        basis += f", for {tsys_k:g} K, in the main beam of a {observation.diameter_m:g} m dish."
        return name, ThresholdPreset(THRESHOLD_TITLES[name], limit_jy, basis)

    def integrated(name: str, width_hz: float, width: str) -> tuple[str, ThresholdPreset]:
        level_jy = itu.harmful_level_jy(centre_ghz, width_hz, itu.PERIOD_S, tsys_k)
        return preset(name, level_jy, f"A tenth of the noise left after {itu.PERIOD_S:,} s in {width}")

    # With one sample, the level for a single dish is a tenth of the system's noise.
    vlbi_jy = itu.harmful_level_jy(centre_ghz, 1, 1, tsys_k) * 10 * VLBI_NOISE_SHARE
    paper = ThresholdPreset(THRESHOLD_TITLES["paper"], SETTINGS["threshold_jy"].default, "The same for every dish.")
    return dict(
        [
            ("paper", paper),
            integrated("ra769-continuum", continuum_hz, f"{continuum_hz / 1e6:,.6g} MHz"),
            integrated("ra769-line", channel_hz, f"a channel of {channel_hz / 1e3:g} kHz"),
            preset("ra769-vlbi", vlbi_jy, "A hundredth of the system's noise"),
        ]
    )
