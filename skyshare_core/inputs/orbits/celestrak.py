"""Current elements from CelesTrak, whose policy is one download per update, and to stop at any error."""

import os
import re
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from typing import cast
from urllib.error import HTTPError, URLError
from urllib.request import Request

from platformdirs import user_cache_path

from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, label
from skyshare_core.inputs.download import open_without_redirects, read_body
from skyshare_core.inputs.orbits.celestrak_host import Host, save_whole, short_hash, time_text
from skyshare_core.inputs.orbits.element_files import read_elements
from skyshare_core.version import __version__

CELESTRAK_CHOICES = ("celestrak", "celestrak-gp")
"""The supplemental sets, which are fitted to the operators' own ephemerides, and the GP sets, from radar tracking."""

# CSV, because satellites numbered past 99,999 are not served as TLEs.
DEFAULT_URL = "https://celestrak.org/NORAD/elements/supplemental/sup-gp.php?FILE=starlink&FORMAT=csv"
FRESH_S = 2 * 3600
TIMEOUT_S = 30.0
MAX_DOWNLOAD_BYTES = 64 * 2**20
# A list, because asking for a set that does not exist is an error, at which every download must stop.
_WITH_SUPPLEMENTAL_SET = {
    name.lower(): name
    for name in (
        *("Starlink", "OneWeb", "Kuiper", "AST", "Iridium", "Orbcomm", "Planet"),
        *("Intelsat", "SES", "Telesat", "GPS", "GLONASS"),
    )
}
_MAX_ERROR_BYTES = 2**16
_STARLINK_GP_COST = (
    "These are GP orbits. On 2026-01-22 Starlink's lacked 130 satellites, and one in a hundred was over 142 km from "
    "its supplemental orbit. A `position_error_km` of 10 covers only the supplemental set."
)


@dataclass(frozen=True)
class _Copy:
    file: DataFile
    satellites: int
    saved_at: float


class _Feed:
    """One address's last good copy. It is kept on disk, and in memory in case the disk is full."""

    def __init__(self, url: str, folder: Path, fleet: str, host: Host) -> None:
        self._url, self._fleet, self._host, self._is_gp = url, fleet, host, "/gp.php" in url
        self._name = f"CelesTrak {fleet} GP" if self._is_gp else f"CelesTrak {fleet}"
        self._path = folder / f"celestrak-{short_hash(url)}.csv"
        self._checksums_path = self._path.with_suffix(".sha256")
        self._copy: _Copy | None = None
        self._read_stamp: object = None
        self._unsaved = False

    def refresh(self) -> None:
        if self._is_due():
            with self._host.one_process_at_a_time():
                if self._is_due():  # another process may have downloaded, or been refused, while this one waited
                    self._update()

    def best_copy(self) -> tuple[DataFile, tuple[str, ...]] | None:
        self._read_copy()
        if self._copy is None:
            return None
        saved = time_text(self._copy.saved_at)
        if self._is_fresh():
            notes = [f"{self._fleet} orbits from CelesTrak, downloaded {saved}."]
        else:
            notes = [f"Using the last good copy of {self._fleet}'s orbits, of {saved}. {self._host.problem()}".strip()]
        if self._unsaved:
            notes.append("They could not be cached: set SKYSHARE_CACHE_DIR to a folder that can be written.")
        if self._is_gp:
            plain = f"{self._fleet}'s are GP orbits, from radar tracking, which lags behind manoeuvres and launches."
            notes.append(_STARLINK_GP_COST if self._fleet == "Starlink" else plain)
        return self._copy.file, tuple(notes)

    def _is_due(self) -> bool:
        self._read_copy()
        return not self._is_fresh() and not self._host.problem()

    def _is_fresh(self) -> bool:
        return self._copy is not None and abs(time.time() - self._copy.saved_at) < FRESH_S

    def _read_copy(self) -> None:
        """Load the copy that another run may have saved. A damaged copy counts as none."""
        with suppress(OSError, InputError):
            status = self._path.stat()
            if (stamp := (status.st_mtime, status.st_size)) != self._read_stamp:
                self._read_stamp = stamp
                file = DataFile(self._name, DataFile.read(self._path).content)
                if file.sha256 in (self._checksums() or [file.sha256]):  # older releases kept none
                    self._copy = _checked(file, status.st_mtime)

    def _checksums(self) -> list[str]:
        """A file that is cut short between two lines still parses, and would lose satellites unnoticed."""
        with suppress(OSError):
            return re.findall("[0-9a-f]{64}", self._checksums_path.read_text("ascii", "replace"))
        return []

    def _update(self) -> None:
        try:
            copy = _checked(DataFile(self._name, _download(self._url)), time.time())
            if self._copy and 2 * copy.satellites < self._copy.satellites:
                raise InputError(
                    f"it holds {copy.satellites:,} satellites, and the last held {self._copy.satellites:,}"
                )
        except HTTPError as error:
            with closing(error):
                self._fail(_refusal_text(error))
        except URLError as error:
            self._host.unreachable(error.reason)
        except TimeoutError:
            self._fail(f"the download timed out after {TIMEOUT_S:g} s")
        except InputError as error:
            self._fail(f"the download is not usable ({str(error).removeprefix(self._name).strip(':,. ')})")
        except (OSError, HTTPException, ValueError):
            self._fail("the download broke off")
        else:
            self._host.worked(self._url)
            # The old copy's checksum stays valid, since that copy is in place until the second write.
            checksums = "\n".join(each.file.sha256 for each in (copy, self._copy) if each).encode()
            saved = save_whole(self._checksums_path, checksums) and save_whole(self._path, copy.file.content)
            self._copy, self._unsaved = copy, not saved

    def _fail(self, cause: str) -> None:
        self._host.failed(self._url, self._fleet, " ".join(cause.split()))


_hosts: dict[tuple[str, Path], Host] = {}
_feeds: dict[tuple[str, Path], _Feed] = {}
_lock = threading.Lock()


def fetch_celestrak(group: str = "starlink", choice: str = "celestrak") -> tuple[DataFile, tuple[str, ...]]:
    """The group's current elements, and notes on where they came from. Cheap to call again, whatever happened.

    `choice` is one of `CELESTRAK_CHOICES`. A group with no supplemental set always comes from the GP sets.
    Raises InputError if the download fails and there is no earlier copy.
    """
    with _lock:
        feed = _feed(group, is_gp=choice == "celestrak-gp" or group.lower() not in _WITH_SUPPLEMENTAL_SET)
        feed.refresh()
        found = feed.best_copy()
        if not found and group.lower() != "starlink":  # an older release may have left only the GP set
            found = _feed(group, is_gp=True).best_copy()
        if found:
            return found
        raise InputError(
            f"{celestrak_host().problem()} There is no earlier copy of {_fleet_name(group)}'s orbits: use an elements "
            "file, or the modelled constellation.",
            "elements",
        )


def celestrak_host() -> Host:
    """The record of failed requests, which all groups share."""
    name, folder = re.split("[/?#]", _starlink_url())[2].lower(), _cache_folder()
    return _hosts.setdefault((name, folder), Host(name, folder))


def _feed(group: str, is_gp: bool) -> _Feed:
    url, folder = _starlink_url(), _cache_folder()
    if is_gp:
        url = url.replace("supplemental/sup-gp.php?FILE=", "gp.php?GROUP=")
    fleet = _fleet_name(group) if "=starlink" in url else "Starlink"
    url = url.replace("=starlink", f"={group}")
    return _feeds.setdefault((url, folder), _Feed(url, folder, fleet, celestrak_host()))


def _fleet_name(group: str) -> str:
    return _WITH_SUPPLEMENTAL_SET.get(group.lower(), group)


def _starlink_url() -> str:
    url = os.environ.get("SKYSHARE_CELESTRAK_URL") or DEFAULT_URL
    if not url.lower().startswith(("http://", "https://")):
        raise InputError("SKYSHARE_CELESTRAK_URL must begin with http:// or https://.", "elements")
    return url


def _cache_folder() -> Path:
    chosen = os.environ.get("SKYSHARE_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else user_cache_path("skyshare", appauthor=False, opinion=False)


def _download(url: str) -> bytes:
    deadline = time.monotonic() + TIMEOUT_S
    request = Request(url, headers={"User-Agent": f"SkyShare/{__version__}", "Accept-Encoding": "gzip"})
    with open_without_redirects(request, TIMEOUT_S) as response:
        if response.status != 200:
            raise InputError(f"its HTTP status is {response.status}, not 200")
        return read_body(response, MAX_DOWNLOAD_BYTES, deadline)


def _refusal_text(error: HTTPError) -> str:
    """Only the server's own words tell a repeated download from a blocked address: both get a 403."""
    if 300 <= error.code < 400:
        target = label(error.headers.get("Location", ""))
        return f"it redirected to {target!r} (HTTP {error.code}), and its policy is to stop there"
    words, deadline = "", time.monotonic() + TIMEOUT_S
    with suppress(OSError, HTTPException, InputError):
        page = decode(DataFile("", read_body(cast(HTTPResponse, error), _MAX_ERROR_BYTES, deadline)))
        words = label(" ".join(re.sub(r"(?is)<(head|style|script)\b.*?</\1>|<[^<>]*>", " ", page).split()))
    return f"it answered with HTTP error {error.code}" + (f", saying {words!r}" if words else "")


def _checked(file: DataFile, saved_at: float) -> _Copy:
    elements = read_elements(file)
    if elements.modelled:
        raise InputError("it holds a model, not real orbits")
    return _Copy(file, elements.satellites, saved_at)
