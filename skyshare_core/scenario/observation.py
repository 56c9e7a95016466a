"""The settings of one telescope's observation."""

from datetime import UTC, datetime
from typing import Any, Literal, Self

from pydantic import ValidationInfo, field_serializer, field_validator, model_validator

from skyshare_core.errors import InputError
from skyshare_core.inputs.angles import parse_angle
from skyshare_core.inputs.sites import DEFAULT_SITE, catalogue, find_site
from skyshare_core.inputs.times import format_utc, parse_start
from skyshare_core.scenario.settings import Settings, setting

CUSTOM_SITE = "custom"
SITE_FACTS = ("lat_deg", "lon_deg", "height_m", "diameter_m")

_PAPER = find_site(DEFAULT_SITE)
ANGLE_KINDS: dict[str | None, Literal["lat", "lon", "ra", "dec"]] = {
    "lat_deg": "lat",
    "lon_deg": "lon",
    "ra_deg": "ra",
    "dec_deg": "dec",
}


class Observation(Settings):
    """One pointing of one telescope over one span.

    Takes its settings by keyword, and raises `InputError` for a bad one. Give several to `Scenario(observations=...)`.
    `site` alone fills in position and diameter from the catalogue. Beside a position it is only a label.
    """

    id: str = ""
    """Names the observation in results. Empty means the site's id."""

    # fmt: off
    site: str = setting(DEFAULT_SITE, "Site", "The telescope's id in the catalogue. It sets position and diameter.",
                        "telescope")
    lat_deg: float = setting(_PAPER.lat_deg, "Latitude", "North is positive. Decimal or sexagesimal.",
                             "telescope", "°", -90, 90)
    lon_deg: float = setting(_PAPER.lon_deg, "Longitude", "East is positive. Decimal or sexagesimal.",
                             "telescope", "°", -180, 360)
    height_m: float = setting(_PAPER.height_m, "Height", "Above the WGS84 ellipsoid.", "telescope", "m", -500, 9000)
    diameter_m: float = setting(_PAPER.diameter_m, "Dish diameter", "A larger dish picks up less from the side.",
                                "telescope", "m", 1, 600)
    threshold_jy: float = setting(0.4, "Threshold", "The most interference allowed, as a mean over the observation.",
                                  "telescope", "Jy", 1e-9, 1e6)

    source: str = setting("", "Source", "The target's name. On the page and as a flag, a common calibrator or maser "
                          "brings its coordinates; otherwise it is a label.", "observation")
    start: datetime | None = setting(None, "Start", "With RA and Dec, when observing begins; without, where the search "
                                     "for a close pass begins. Default: the orbits' own date.", "observation", "UTC")
    duration_s: int = setting(60, "Duration", "How long the telescope observes.", "observation", "s", 1, 43_200)
    ra_deg: float | None = setting(None, "Right ascension", "J2000; sexagesimal is read as hours. Default: point at "
                                   "the next satellite to pass overhead.", "observation", "°", 0, 360)
    dec_deg: float | None = setting(None, "Declination", "J2000. Give it together with the right ascension.",
                                    "observation", "°", -90, 90)
    ra_rate_deg_per_s: float = setting(0.0, "RA drift", "Change of right ascension from the start; 0 follows the "
                                       "stars.", "observation", "°/s", -2, 2)
    dec_rate_deg_per_s: float = setting(0.0, "Dec drift", "Change of declination from the start; 0 follows the stars.",
                                        "observation", "°/s", -2, 2)
    freq_low_ghz: float = setting(10.7, "Band from", "Lower edge of the observed band.",
                                  "observation", "GHz", 0.001, 1000)
    freq_high_ghz: float = setting(12.7, "Band to", "Upper edge of the observed band.",
                                   "observation", "GHz", 0.001, 1000)
    subbands_ghz: tuple[tuple[float, float], ...] = ()
    """(low, high) pairs that are really received. Where given, they replace the band above."""

    roi_km: float | None = setting(None, "Region radius", "Only cells this near may change, with those that the "
                                   "boresight angle names. Default: whichever need to.", "region", "km", 1, 3000)
    phi_deg: float | None = setting(None, "Boresight angle", "The cells of satellites this near the pointing may "
                                    "change, wherever they lie. Default: whichever need to.", "region", "°", 0, 45)

    horizon_deg: float = setting(0.0, "Horizon", "Satellites below this elevation do not reach the telescope.",
                                 "receiver", "°", 0, 60)
    tsys_k: float = setting(30.0, "System temperature", "The receiver's own noise, for the sensitivity.",
                            "receiver", "K", 1, 10_000)
    efficiency: float = setting(0.6, "Aperture efficiency", "The share of the dish that collects, for the sensitivity.",
                                "receiver", "", 0.01, 1)
    # fmt: on

    @property
    def bands_ghz(self) -> tuple[tuple[float, float], ...]:
        """What is received, as rising (low, high) pairs that do not overlap."""
        merged: list[tuple[float, float]] = []
        for low, high in sorted(self.subbands_ghz or [(self.freq_low_ghz, self.freq_high_ghz)]):
            if merged and low <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
            else:
                merged.append((low, high))
        return tuple(merged)

    @property
    def site_name(self) -> str:
        """The catalogue's name for the site if the telescope stands there, or else the label `site`."""
        site = catalogue().get(self.site)
        return site.name if site and (site.lat_deg, site.lon_deg) == (self.lat_deg, self.lon_deg) else self.site

    def replace(self, **changes: Any) -> Self:
        """A checked copy. A new site brings its own position and diameter; a new position leaves the site."""
        values = dict(self)
        if "site" in changes and "lat_deg" not in changes:
            values = {name: value for name, value in values.items() if name not in SITE_FACTS}
        elif "site" not in changes and any(changes.get(name, values[name]) != values[name] for name in SITE_FACTS[:2]):
            values |= {"site": CUSTOM_SITE, "height_m": 0.0}
        if "freq_low_ghz" in changes or "freq_high_ghz" in changes:
            values["subbands_ghz"] = ()
        return type(self)(**values | changes)

    @model_validator(mode="before")
    @classmethod
    def _fill_from_site(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        if ("lat_deg" in values) != ("lon_deg" in values):
            missing = "lon_deg" if "lat_deg" in values else "lat_deg"
            raise InputError("Give latitude and longitude together.", missing)
        if "lat_deg" in values:
            return {"site": CUSTOM_SITE} | values
        site = find_site(str(values.get("site", DEFAULT_SITE)))
        return {name: getattr(site, name) for name in SITE_FACTS} | values | {"site": site.id}

    @field_validator(*SITE_FACTS[:2], "ra_deg", "dec_deg", mode="before")
    @classmethod
    def _read_angle(cls, value: Any, info: ValidationInfo) -> Any:
        return parse_angle(value, ANGLE_KINDS[info.field_name]) if isinstance(value, str) else value

    @field_validator("lon_deg")
    @classmethod
    def _fold_longitude(cls, lon_deg: float) -> float:
        return lon_deg - 360 if lon_deg > 180 else lon_deg

    @field_validator("start", mode="before")
    @classmethod
    def _read_start(cls, value: Any) -> datetime | None:
        if value is None:
            return None
        when = value if isinstance(value, datetime) else parse_start(str(value))
        if not 1957 <= when.year <= 2200:
            raise InputError(f"Start must lie between the years 1957 and 2200, not in {when.year}.")
        return when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)

    @field_serializer("start", when_used="json-unless-none")
    def _write_start(self, start: datetime) -> str:
        return format_utc(start)

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if (self.ra_deg is None) != (self.dec_deg is None):
            missing = "ra_deg" if self.ra_deg is None else "dec_deg"
            raise InputError("Give right ascension and declination together, or neither.", missing)
        if self.ra_deg is None and (self.ra_rate_deg_per_s or self.dec_rate_deg_per_s):
            raise InputError("A drift needs a right ascension and declination to start from.", "ra_deg")
        for low, high in ((self.freq_low_ghz, self.freq_high_ghz), *self.subbands_ghz):
            if not 0 < low < high:
                raise InputError(f"The band must run upward, not from {low:g} to {high:g} GHz.", "freq_high_ghz")
        return self
