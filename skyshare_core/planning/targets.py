"""Fills in the start and pointing of each observation that leaves them open."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import Elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.scenario import Observation, Scenario
from skyshare_core.sky.earth import Place
from skyshare_core.sky.passes import CLOSE_DEG, SEARCH_S, Pass, next_pass
from skyshare_core.sky.pointing import Pointing, zenith_ra_dec_deg
from skyshare_core.sky.rise_and_set import daily_path, path_text
from skyshare_core.sky.timeline import Span


class BelowHorizonError(InputError):
    """The source is not up for the whole observation."""

    start: datetime | None = None
    """When that observation begins, which its settings may have left open."""


@dataclass(frozen=True)
class Target:
    """An observation with nothing left open: its id, start, RA and Dec are set."""

    observation: Observation
    pointing: Pointing
    close_pass: Pass | None = None
    """The pass that it was centred on, if it was."""
    notes: tuple[str, ...] = ()
    is_aimed: bool = True
    """The user gave its pointing. If not, the dish points straight up, whatever `source` says."""


def settle_all(scenario: Scenario, elements: Elements) -> list[Target]:
    """Observations that leave their pointing open and share a start run together, at the first one's close pass."""
    targets, leaders = [], dict[object, Target]()
    for name, observation in zip(scenario.observation_ids, scenario.observations, strict=True):
        leader = leaders.get(observation.start) if observation.ra_deg is None else None
        targets.append(settle(observation.replace(id=name), scenario, elements, leader))
        if observation.ra_deg is None:
            leaders.setdefault(observation.start, targets[-1])
    return targets


def settle(observation: Observation, scenario: Scenario, elements: Elements, leader: Target | None = None) -> Target:
    """Without RA and Dec, point at the zenith as a satellite crosses it, or midway through `leader`'s span."""
    place = Place(observation.lat_deg, observation.lon_deg, observation.height_m)
    start = observation.start or elements.default_start
    ra_deg, dec_deg, found, notes = observation.ra_deg, observation.dec_deg, None, []
    if ra_deg is None or dec_deg is None:
        half = timedelta(seconds=observation.duration_s / 2)
        if leader:
            middle = leader.pointing.span.start + timedelta(seconds=leader.pointing.span.slots / 2)
        else:
            found = next_pass(elements.at(start, scenario.name_filter, scenario.allow_stale), place, start)
            middle = found.time if found else start + half
            if not found:
                notes.append(f"No satellite rises here within {SEARCH_S // 3600} hours of {format_utc(start)}.")
            elif not found.is_close:
                notes.append(
                    f"No satellite passes within {CLOSE_DEG:g}° of the zenith in {SEARCH_S // 3600} hours; "
                    f"the closest pass, at {found.zenith_angle_deg:.1f}°, is used."
                )
        ra_deg, dec_deg = zenith_ra_dec_deg(place, middle)
        start = (middle - half + timedelta(seconds=0.5)).replace(microsecond=0)

    rates = observation.ra_rate_deg_per_s, observation.dec_rate_deg_per_s
    pointing = Pointing(place, Span(start, observation.duration_s), ra_deg, dec_deg, *rates, observation.horizon_deg)
    _check_above_horizon(observation, pointing)
    settled = scenario.as_averaged(observation).replace(start=start, ra_deg=ra_deg, dec_deg=dec_deg)
    return Target(settled, pointing, found, tuple(notes), observation.ra_deg is not None)


def _check_above_horizon(observation: Observation, pointing: Pointing) -> None:
    elevation_deg = pointing.elevation_deg()
    below = elevation_deg < pointing.horizon_deg
    if below.any():
        slot = int(below.argmax())
        when, path = pointing.span.start + timedelta(seconds=slot), daily_path(pointing)
        position = f"RA {pointing.ra_deg:.3f}°, Dec {pointing.dec_deg:.3f}°"
        source = f"{observation.source} ({position})" if observation.source else f"at {position}"
        error = BelowHorizonError(
            f"The source {source} is below the horizon at {observation.site_name} "
            f"{'from' if slot else 'at'} {format_utc(when)} (elevation {elevation_deg[slot]:.1f}°). "
            f"{path_text(path) + ' ' if path else ''}Choose another start or source.",
            "dec_deg",
        )
        error.start = pointing.span.start
        raise error
