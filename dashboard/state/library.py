"""The files that a visitor's settings may name. Nothing here opens a path that a visitor gave."""

from pathlib import PureWindowsPath
from typing import ClassVar

from skyshare_core import InputError, Scenario
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.inputs.orbits.celestrak import fetch_celestrak
from skyshare_core.inputs.orbits.element_files import read_elements
from skyshare_core.scenario.scenario import FILE_SETTINGS
from skyshare_core.scenario.scenario_file import read_scenario


class Library:
    """The server's own orbits, its last download, and one visitor's latest upload of each kind."""

    _downloaded: ClassVar[dict[str, DataFile]] = {}
    """The last downloads from CelesTrak, by the name of the setting. They are public, so all visitors share them."""

    def __init__(self, home: Scenario) -> None:
        self._served = {name: file for name in FILE_SETTINGS if isinstance(file := getattr(home, name), DataFile)}
        self.uploads: dict[str, DataFile] = {}
        """By the name of the setting."""

    def files(self, setting: str) -> list[DataFile]:
        return [held[setting] for held in (self.uploads, self._served, self._downloaded) if setting in held]

    def all_files(self) -> list[DataFile]:
        return [file for setting in FILE_SETTINGS for file in self.files(setting)]

    def download(self, with_oneweb: bool) -> tuple[dict[str, DataFile], tuple[str, ...]]:
        """Return the current orbits by the name of their setting, and notes. Only Starlink's must arrive."""
        file, notes = fetch_celestrak()
        found = {"elements": file}
        if with_oneweb:
            try:
                file, more = fetch_celestrak(read_operators("oneweb")[0].celestrak_group)
                if not read_elements(file).holds("oneweb"):
                    raise InputError("The download holds none of its satellites.")
                found["other_elements"] = file
            except InputError as error:
                more = (f"OneWeb's orbits were not updated. {error}",)
            notes += more
        self._downloaded.update(found)
        return found, notes

    def read_scenario(self, file: DataFile) -> Scenario:
        return read_scenario(file, self._named)

    def _named(self, name: str) -> DataFile:
        for file in self.all_files():
            if file.name in (name, PureWindowsPath(name).name):  # which splits at either kind of slash
                return file
        raise InputError(
            f"it needs the file {quoted(name)}. Upload that under Orbits, Other operators, Demand or "
            "The model's assumptions, then load this again."
        )
