"""Telescope sites: the catalogue that ships, and users' own."""

import difflib
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType

from skyshare_core.bundled import asset_path
from skyshare_core.errors import InputError
from skyshare_core.inputs.text import quoted

DEFAULT_SITE = "paper"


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


@cache
def catalogue() -> Mapping[str, Site]:
    """The sites that ship, by id: the paper's example, then dishes from large to small, then arrays."""
    entries = tomllib.loads(asset_path("sites.toml").read_text(encoding="utf-8"))
    return MappingProxyType({id: Site(id=id, **entry) for id, entry in entries.items()})


def find_site(id: str, extra: Sequence[Site] = ()) -> Site:
    """The site with this id, in any letter case. One of `extra` wins over the catalogue's."""
    sites = {site.id.casefold(): site for site in (*catalogue().values(), *extra)}
    wanted = id.strip().casefold()
    if wanted in sites:
        return sites[wanted]
    near = [key for key, site in sites.items() if len(wanted) > 2 and wanted in f"{key} {site.name.casefold()}"]
    near = near or difflib.get_close_matches(wanted[:100], sites)
    hint = f" Did you mean {' or '.join(sites[key].id for key in near[:3])}?" if near else ""
    raise InputError(f"Unknown site {quoted(id)}.{hint} `skyshare sites` lists them all.", field="site")
