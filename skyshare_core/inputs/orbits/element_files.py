"""Tells an elements file's format by its content, and reads it once."""

import re
from collections.abc import Callable
from weakref import WeakKeyDictionary

from skyshare_core.cache import CACHE
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, quoted
from skyshare_core.inputs.orbits import omm
from skyshare_core.inputs.orbits.element_selection import Elements
from skyshare_core.inputs.orbits.element_sets import ElementSet
from skyshare_core.inputs.orbits.json_tles import read_json_tles
from skyshare_core.inputs.orbits.shells import read_shells
from skyshare_core.inputs.orbits.tle import read_tle

Reader = Callable[[str, str], list[ElementSet]]

_HEAD_CHARACTERS = 2**16
_EXPECTED = "TLEs, OMM (CSV, JSON, XML or KVN) or [[shell]] tables"


def _refuse_web_page(_: str, file_name: str) -> list[ElementSet]:
    raise InputError(f"{file_name}: this is a web page, not orbital elements. The download may have been refused.")


def _refusal(what: str) -> Reader:
    def refuse(_: str, file_name: str) -> list[ElementSet]:
        raise InputError(f"{file_name}: this is {what}, not mean elements for SGP4. Give {_EXPECTED}.")

    return refuse


# The first that fits decides. TLEs lead, because their name lines may hold anything.
_FORMATS: tuple[tuple[str, Reader], ...] = (
    (r"^[ \t]{0,80}[12][ \t]{1,5}[A-Z]?\d{1,9}[A-Z]?[ \t].{0,30}\d\.\d{4}", read_tle),
    (r"\A(<\?xml[^>]{0,100}>\s*)?<(!doctype html|html|head\b|body|title|h1)", _refuse_web_page),
    (r"CCSDS_OEM_VERS|<(\w+:)?oem\b", _refusal("a CCSDS OEM, which holds state vectors")),
    (r"CCSDS_OPM_VERS|<(\w+:)?opm\b", _refusal("a CCSDS OPM, which holds a state vector")),
    (r"CCSDS_(?!OMM)[A-Z]{3}_VERS", _refusal("a CCSDS message other than an OMM")),
    (r"^ephemeris_start:|\Astk\.v\.|\A#[a-d][PV]\d{4} ", _refusal("an ephemeris, which holds state vectors")),
    (r"\A<", omm.read_omm_xml),
    (r"^[ \t]{0,80}(\[{1,2} {0,9}shells? {0,9}\]|(shells?|altitude_km) {0,40}=)", read_shells),
    (r'(?s)\A([^\n]*\n)??[\[{](?!.*"MEAN.?MOTION").*("|\\n)[12] +[A-Z]?\d+[A-Z]? ', read_json_tles),
    (r'\A[\[{]|"EPOCH" ?:', omm.read_omm_json),
    (r"^[ \t]{0,80}(CCSDS_OMM_VERS|MEAN_MOTION|EPOCH)[ \t]{0,80}=", omm.read_omm_kvn),
    (r"MEAN.MOTION|NORAD.CAT.ID", omm.read_omm_csv),
)
_in_use: WeakKeyDictionary[DataFile, Elements] = WeakKeyDictionary()
"""Lives only as long as each file, so that a full cache never makes a run read its orbits again."""


def read_elements(file: DataFile) -> Elements:
    if (elements := _in_use.get(file)) is None:
        elements = _in_use[file] = CACHE.get(("elements", file.name, file.sha256), lambda: parse_elements(file))
    return elements


def parse_sets(file: DataFile) -> tuple[list[ElementSet], Reader]:
    """The file's element sets, and the reader of its format."""
    try:
        text = decode(file)
        reader = _reader_for(text.lstrip()[:_HEAD_CHARACTERS], file.name)
        sets = reader(text, file.name)
    except InputError as error:
        raise InputError(str(error), "elements") from None
    if not sets:
        raise InputError(f"{file.name}: the file holds no orbital elements.", "elements")
    return sets, reader


def parse_elements(file: DataFile) -> Elements:
    sets, reader = parse_sets(file)
    modelled = reader is read_shells
    source = f"{file.name} (modelled)" if modelled else file.name
    return Elements(sets, source, file.sha256, modelled, reader in (read_tle, read_json_tles))


def _reader_for(head: str, file_name: str) -> Reader:
    for pattern, reader in _FORMATS:
        if re.search(pattern, head, re.MULTILINE | re.IGNORECASE):
            return reader
    raise InputError(
        f"{file_name}: not orbital elements. Expected {_EXPECTED}, but the file begins {quoted(head.splitlines()[0])}."
    )
