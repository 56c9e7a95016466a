"""The calibrators and masers that are known by name."""

import difflib
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from skyshare_core.bundled import asset_path
from skyshare_core.inputs.angles import parse_angle
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.toml_files import parse_toml


@dataclass(frozen=True)
class SkySource:
    """A J2000 position, and the catalogue that it comes from."""

    name: str
    kind: str
    ra_deg: float
    dec_deg: float
    position_source: str
    also_called: tuple[str, ...]

    @property
    def settings(self) -> dict[str, Any]:
        """As keywords for `Scenario.replace`."""
        return {"source": self.name, "ra_deg": self.ra_deg, "dec_deg": self.dec_deg}


@cache
def sky_sources() -> tuple[SkySource, ...]:
    listed = parse_toml(asset_path("sky_sources.toml").read_text(encoding="utf-8"), "sky_sources.toml")
    return tuple(
        SkySource(
            name,
            kind,
            parse_angle(entry["ra"], "ra"),
            parse_angle(entry["dec"], "dec"),
            listed["catalogues"][entry["from"]],
            tuple(entry.get("also", ())),
        )
        for kind in ("calibrator", "maser")
        for name, entry in listed[kind].items()
    )


def find_source(name: str) -> SkySource | None:
    """The source with this name, whatever its letter case, spaces and brackets."""
    wanted = _plain(name)
    return next((each for each in sky_sources() if wanted in map(_plain, (each.name, *each.also_called))), None)


def unplaced_text(name: str) -> str:
    """Why a source with no coordinates cannot be observed, and the listed name that it may be a slip for."""
    named = {_plain(called): each.name for each in sky_sources() for called in (each.name, *each.also_called)}
    near = [f" Did you mean {named[each]}?" for each in difflib.get_close_matches(_plain(name), named, 1, 0.8)]
    advice = "Give its right ascension and declination, or choose a source from the list."
    return f"There are no coordinates for {quoted(name)}.{''.join(near)} {advice}"


def _plain(name: str) -> str:
    return re.sub(r"[\s()_-]", "", name.casefold().replace("−", "-"))
