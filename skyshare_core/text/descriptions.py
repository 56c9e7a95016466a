"""An observation and its orbits in words."""

from pathlib import PureWindowsPath

from skyshare_core.inputs.angles import sexagesimal_text
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.shells import FIRST_NUMBER
from skyshare_core.inputs.times import format_utc
from skyshare_core.results.doubts import Doubt
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import Observation

ANTENNA_NAMES = {
    "array": "array antenna",
    "envelope": "array antenna without nulls",
    "symmetric": "array antenna with a round pattern",
    "s1528": "ITU's reference antenna (S.1528)",
}


def antenna_text(antenna: str | DataFile) -> str:
    """To follow "the". A file goes without its folder, which may be private."""
    if isinstance(antenna, DataFile):
        return f"antenna of {PureWindowsPath(antenna.name).name}"  # which splits at either kind of slash
    return ANTENNA_NAMES[antenna]


def satellite_text(number: int) -> str:
    """A catalogue number, or a modelled satellite's place in its fleet, since its own number has ten digits."""
    return f"{number - FIRST_NUMBER + 1} (modelled)" if number >= FIRST_NUMBER else str(number)


def doubt_text(doubt: Doubt) -> str:
    return f"Doubt ({doubt.code}): {doubt.text}"


def position_text(observation: Observation) -> str:
    lat, lon = observation.lat_deg, observation.lon_deg
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"


def duration_text(duration_s: float) -> str:
    return f"{duration_s / 60:g} min" if duration_s > 60 and duration_s % 60 == 0 else f"{duration_s:g} s"


def observation_noun(result: ObservationResult) -> str:
    """An observation that was picked for a satellite overhead is a hard case, and must not pass for any minute."""
    found = result.plan.scene.targets[result.telescope].close_pass
    return ("close pass" if found.is_close else "nearest pass") if found else "observation"


def span_text(result: ObservationResult) -> str:
    """With the real start, which for a close pass is later than the one asked for."""
    start = result.plan.scene.targets[result.telescope].pointing.span.start
    return f"{duration_text(result.observation.duration_s)} from {start:%Y-%m-%d %H:%M:%S} UTC"


def pointing_text(result: ObservationResult) -> str:
    """Such as "3C 286 (RA 13:31:08, Dec +30:30:33), elevation 41-43°". A source with no coordinates is not named."""
    target = result.plan.scene.targets[result.telescope]
    pointing, name = target.pointing, result.observation.source
    if not target.is_aimed:
        kind = f"a {observation_noun(result)}, " if target.close_pass else ""
        return f"{kind}pointing straight up"
    place = f"RA {sexagesimal_text(pointing.ra_deg, 'ra', 0)}, Dec {sexagesimal_text(pointing.dec_deg, 'dec', 0)}"
    return f"{f'{name} ({place})' if name else place}, {_elevation_text(result)}"


def _elevation_text(result: ObservationResult) -> str:
    elevation_deg = result.plan.scene.targets[result.telescope].pointing.elevation_deg()
    low, high = round(elevation_deg.min()), round(elevation_deg.max())
    return f"elevation {low}°" if low == high else f"elevation {low}-{high}°"


def observation_text(result: ObservationResult) -> str:
    observation, target = result.observation, result.plan.scene.targets[result.telescope]
    bands = ", ".join(f"{low:.9g}-{high:.9g}" for low, high in observation.bands_ghz)
    text = (
        f"{observation.duration_s:,} s from {format_utc(target.pointing.span.start)}, "
        f"RA {observation.ra_deg:.3f}°, Dec {observation.dec_deg:.3f}°, {_elevation_text(result)}, {bands} GHz"
    )
    if found := target.close_pass:
        satellite = "a modelled satellite" if result.constellation.modelled else f"satellite {found.satellite}"
        passing = f"{satellite} passes {found.zenith_angle_deg:.2f}° from the boresight"
        text = f"a {observation_noun(result)}, {text}; {passing}"
    return f"{observation.source}: {text}" if observation.source and target.is_aimed else text


def constellation_text(result: ObservationResult) -> str:
    constellation = result.constellation
    text = f"{constellation.source}, {len(constellation.numbers):,} satellites"
    if constellation.age_days is None:
        return text if "model" in text.lower() else f"{text}, modelled"
    hours = abs(constellation.age_days) * 24
    age = f"{hours:.1f} hours" if hours < 48 else f"{hours / 24:.1f} days"
    return f"{text}, epoch {age} {'before' if constellation.age_days >= 0 else 'after'} the observation"
