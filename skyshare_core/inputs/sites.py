"""Telescope sites: the catalogue that ships, and users' own."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType

from skyshare_core.bundled import asset_path
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, label, quoted
from skyshare_core.inputs.positions import POSITION_COLUMNS, read_positions
from skyshare_core.inputs.tables import Table, read_table, spellings
from skyshare_core.inputs.toml_files import parse_toml

DEFAULT_SITE = "paper"
MAX_SITES = 10_000
MAX_SITES_BYTES = 16 * 2**20
NEAR_KM = 2.0
HEIGHT_RANGE_M = (-500, 9000)
DIAMETER_RANGE_M = (1, 600)
_COLUMNS = spellings(
    id="site site_id code",
    name="site_name telescope",
    **POSITION_COLUMNS,
    diameter_m="diameter dish_diameter dish_diameter_m dish_m",
    height_m="height altitude altitude_m alt alt_m elevation elevation_m site_el_m",
    country="",
    kind="",
    ku_receiver="",
    position_source="",
)


@dataclass(frozen=True)
class Site:
    """A telescope on WGS84: longitude east positive, height above the ellipsoid."""

    id: str
    name: str
    country: str
    lat_deg: float
    lon_deg: float
    height_m: float
    diameter_m: float
    kind: str = "dish"
    """One of "dish", "array" (the diameter is that of one dish) or "example" (no real telescope)."""
    ku_receiver: str = "unverified"
    """Model-labelled evidence for a receiver in 10.7-12.7 GHz: "in band", "near band", "indirect", "unverified"."""
    position_source: str = ""
    also_called: str = ""
    """A short name or another spelling, which a search finds too."""


@cache
def catalogue() -> Mapping[str, Site]:
    """The sites that ship, by id: the paper's example, then dishes from large to small, then arrays."""
    entries = parse_toml(asset_path("sites.toml").read_text(encoding="utf-8"), "sites.toml")
    return MappingProxyType({id: Site(id=id, **entry) for id, entry in entries.items()})


def sites_by_id(extra: Sequence[Site] = ()) -> dict[str, Site]:
    """The catalogue and `extra`, by case-folded id. One of `extra` wins over the catalogue's."""
    return {site.id.casefold(): site for site in (*catalogue().values(), *extra)}


def find_site(id: str, extra: Sequence[Site] = ()) -> Site:
    """The site with this id or name, in any letter case, with or without accents.

    A name may be cut short, such as "Green Bank" or "Yebes 13 m", if that fits only one site.
    """
    sites = sites_by_id(extra)
    wanted = id.strip().casefold()
    if wanted in sites:
        return sites[wanted]
    words = _words(wanted)
    called = {key: [_words(each) for each in (key, site.name, site.also_called)] for key, site in sites.items()}
    whole = [key for key, names in called.items() if words and words in names]
    partly = [key for key, names in called.items() if words and any(_is_part(words, name) for name in names)]
    if len(fitting := whole or partly) == 1:
        return sites[fitting[0]]
    names = {key: f"{key}/{site.name}/{site.also_called}".casefold().replace(" ", "") for key, site in sites.items()}
    near = [key for key, name in names.items() if len(wanted) > 2 and wanted.replace(" ", "") in name]
    near = fitting or near or difflib.get_close_matches(wanted[:100], sites)
    hint = f" Did you mean {' or '.join(sites[key].id for key in near[:3])}?" if near else ""
    raise InputError(f"Unknown site {quoted(id)}.{hint} `skyshare sites` lists them all.", field="site")


def _words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFD", name.casefold()) if not unicodedata.combining(c))
    return re.findall(r"\d+|[^\W\d_]+", plain)


def _is_part(words: list[str], name: list[str]) -> bool:
    return words[:1] == name[:1] and len("".join(words)) > 3 and set(words) <= set(name)


def site_near(lat_deg: float, lon_deg: float, sites: Iterable[Site], prefer: Site | None = None) -> Site | None:
    """`prefer` if it stands within `NEAR_KM` of this position, or else the nearest real telescope that does."""
    km_per_deg = 111.2

    def distance_km(site: Site) -> float:
        east_deg = math.remainder(site.lon_deg - lon_deg, 360) * math.cos(math.radians(lat_deg))
        return km_per_deg * math.hypot(site.lat_deg - lat_deg, east_deg)

    if prefer and distance_km(prefer) <= NEAR_KM:
        return prefer
    level = (site for site in sites if abs(site.lat_deg - lat_deg) <= NEAR_KM / km_per_deg and site.kind != "example")
    return min((site for site in level if distance_km(site) <= NEAR_KM), key=distance_km, default=None)


def read_sites(file: DataFile) -> tuple[Site, ...]:
    """A user's sites from a CSV. Each needs an id or a name, a position and a diameter; a missing height is 0."""
    table = read_table(decode(file, MAX_SITES_BYTES), file.name, _COLUMNS, max_rows=MAX_SITES)
    table.require("name" if "name" in table.columns else "id", "lat_deg", "lon_deg", "diameter_m")
    if not table.rows:
        raise InputError(f"{file.name}: there is no site under the header.")
    table.require_units("metres", "meters", "metre", "meter", "m", "deg", "degrees", "°")
    lats, lons = read_positions(table)
    diameters = table.column("diameter_m", lambda text: _metres(text, table, *DIAMETER_RANGE_M))
    heights = [0.0] * len(table.rows)
    if "height_m" in table.columns:
        heights = table.column("height_m", lambda text: _metres(text or "0", table, *HEIGHT_RANGE_M))
    elif unread := [heading for heading in table.ignored if heading.lower().startswith(("height", "alt", "elev"))]:
        raise InputError(f"{file.name}: cannot tell the unit of {quoted(unread[0])}. Give metres, as height_m.")
    sites = []
    first_lines: dict[str, int] = {}
    for (line, row), lat, lon, height, diameter in zip(table.records(), lats, lons, heights, diameters, strict=True):
        id, name, country = (label(row.get(column, "")) for column in ("id", "name", "country"))
        if not (id := id or name):
            raise InputError(f"{file.name}, line {line}: the site has no id and no name.")
        if id.lower() in ("total", "sum", "average", "mean"):
            raise InputError(f"{file.name}, line {line}: {quoted(id)} is a summary row, not a site. Remove it.")
        if (first := first_lines.setdefault(id.casefold(), line)) != line:
            raise InputError(f"{file.name}, line {line}: the id {quoted(id)} is already used on line {first}.")
        kind, receiver = label(row.get("kind") or "dish").lower(), label(row.get("ku_receiver") or "unverified").lower()
        source = label(row.get("position_source", ""))
        sites.append(Site(id, name or id, country, lat, lon, height, diameter, kind, receiver, source))
    return tuple(sites)


def _metres(text: str, table: Table, least: float, greatest: float) -> float:
    metres = table.number(text.removesuffix("m"))
    if not least <= metres <= greatest:
        raise InputError(f"{quoted(text)} is outside {least:,} to {greatest:,} m.")
    return metres
