"""The bands for which RA.769 itself gives a harmful level, and that level in a dish's main beam."""

from dataclasses import dataclass

from skyshare_core.radio import itu, receiver
from skyshare_core.radio.link import band_overlap, wavelength_m
from skyshare_core.scenario import Observation, Scenario

_ROUNDING = 1.005
"""Levels are offered to three digits, so one that was taken up may stand just over its source."""


@dataclass(frozen=True)
class Ra769Row:
    """A continuum row of RA.769-2's Table 1, for 2,000 s at 0 dBi."""

    low_ghz: float
    high_ghz: float
    tsys_k: float
    level_db: float
    """In dB(W/m²/Hz), as published, which is rounded to a whole dB."""

    @property
    def inputs(self) -> tuple[float, float, int, float]:
        """The arguments with which `itu.harmful_level_jy` gives this row."""
        width_hz = round((self.high_ghz - self.low_ghz) * 1e9)
        return round((self.low_ghz + self.high_ghz) / 2, 9), width_hz, itu.PERIOD_S, self.tsys_k


RA769_ROWS = (Ra769Row(10.6, 10.7, 22, -240),)
"""The only radio astronomy band that borders on the downlink."""


def ra769_row(observation: Observation) -> Ra769Row | None:
    """The row whose band holds all that is observed."""
    low, high = observation.bands_ghz[0][0], observation.bands_ghz[-1][1]
    return next((row for row in RA769_ROWS if row.low_ghz <= low and high <= row.high_ghz), None)


def peak_gain(observation: Observation, scenario: Scenario) -> float:
    """Divides a level at 0 dBi to refer it to the main beam."""
    return receiver.peak_gain(observation.diameter_m / wavelength_m(band_overlap(observation, scenario).centre_ghz))


def stricter_level_jy(observation: Observation, scenario: Scenario) -> float | None:
    """RA.769's level to three digits, if the band is one of its own and the threshold is above that level."""
    if not (row := ra769_row(observation)):
        return None
    level_jy = itu.harmful_level_jy(*row.inputs) / peak_gain(observation, scenario)
    return float(f"{level_jy:.3g}") if observation.threshold_jy > _ROUNDING * level_jy else None
