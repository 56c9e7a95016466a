"""Sorts files of orbits that were given together into Starlink's and the other operators', one file for each."""

import csv
import io
from collections.abc import Sequence
from datetime import timedelta
from math import isfinite

from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode
from skyshare_core.inputs.orbits.element_files import parse_sets, read_elements
from skyshare_core.inputs.orbits.element_sets import ElementSet, from_epoch_days
from skyshare_core.inputs.orbits.shells import read_shells
from skyshare_core.inputs.orbits.tle import read_tle

_OMM_COLUMNS = (
    *("NORAD_CAT_ID", "EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER"),
    *("MEAN_ANOMALY", "BSTAR", "DECAY_DATE", "OBJECT_NAME"),
)


def sort_orbits(files: Sequence[DataFile], other_names: Sequence[str]) -> dict[str, DataFile]:
    """Return the files for `elements`, `other_elements` or both. `other_names` pick the other operators' satellites.

    A file that names Starlink's satellites is Starlink's, and the rest are the others'. If none does, Starlink's are
    the files that name no other operator: those without names if there are any. Such a file goes by its own name.
    """
    held = {file: read_elements(file) for file in sorted(files, key=lambda file: (file.name, file.sha256))}

    def names(file: DataFile, word: str) -> bool:
        return held[file].holds(word) or (not held[file].has_names and word.casefold() in file.name.casefold())

    unclaimed = [file for file in held if not any(names(file, word) for word in other_names)]
    nameless = [file for file in unclaimed if not held[file].has_names]
    scheduled = [file for file in held if names(file, "starlink")] or nameless or unclaimed
    sides = {"elements": scheduled, "other_elements": [file for file in held if file not in scheduled]}
    return {name: _joined(side) for name, side in sides.items() if side}


def _joined(files: list[DataFile]) -> DataFile:
    if len(files) == 1:
        return files[0]
    name = " + ".join(file.name for file in files)
    sets, readers = zip(*map(parse_sets, files), strict=True)
    if read_shells in readers:
        raise InputError(f"{name}: modelled shells cannot be joined with other orbits. Give one of these files.")
    if set(readers) == {read_tle}:  # they stay TLEs, since a run doubts that TLEs hold the newest satellites
        text = "\n".join(decode(file) for file in files)
    else:
        text = _omm_csv([each for part in sets for each in part])
    joined = DataFile(name, text.encode())
    read_elements(joined)  # the files may contradict each other
    return joined


def _omm_csv(sets: list[ElementSet]) -> str:
    def time_text(days: float) -> str:
        return f"{from_epoch_days(0) + timedelta(days=days):%Y-%m-%dT%H:%M:%S.%f}" if isfinite(days) else ""

    writer = csv.writer(text := io.StringIO())
    writer.writerow(_OMM_COLUMNS)
    for number, epoch_days, *orbit, decay_days, name in sets:
        writer.writerow([number, time_text(epoch_days), *orbit, time_text(decay_days), name])
    return text.getvalue()
