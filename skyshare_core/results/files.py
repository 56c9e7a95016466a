"""The result files as text, and their safe way to disk."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from skyshare_core.errors import InputError
from skyshare_core.inputs.times import format_utc
from skyshare_core.results import orders, result_tables
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import Scenario
from skyshare_core.scenario.scenario_file import copy_name

BACKGROUND_FILE, ORDERS_FILE = "background.csv", "orders.csv"

Content = Iterable[str] | bytes
"""A file's text in pieces, or the bytes of a user's file."""

# What makes each file's rows, and its columns.
_CSV_FILES = {
    "schedule.csv": (result_tables.schedule_parts, result_tables.SCHEDULE_COLUMNS),
    BACKGROUND_FILE: (result_tables.background_parts, result_tables.BACKGROUND_COLUMNS),
    ORDERS_FILE: (orders.order_parts, ",".join(orders.COLUMNS)),
    "epfd.csv": (result_tables.epfd_parts, "observation,policy,time_utc,scheduled_jy,background_jy,total_jy,others_jy"),
    "frontier.csv": (result_tables.frontier_parts, "observation,unserved,roi_jy,moved"),
}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text_cell(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a user's name as a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def json_text(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def csv_text(parts: Iterable[pd.DataFrame]) -> Iterator[str]:
    """One CSV, piece by piece, from tables with the same columns. Times become ISO 8601, and text stays text."""
    for number, part in enumerate(parts):
        written = {}
        for name, column in part.items():
            if isinstance(column.dtype, pd.DatetimeTZDtype):
                written[str(name)] = column.map(
                    {when: format_utc(when.to_pydatetime()) for when in column.dropna().unique()}
                )
            elif name != "cell" and pd.api.types.is_string_dtype(column.dtype):
                safe = {each: as_text_cell(each) if isinstance(each, str) else each for each in column.unique()}
                written[str(name)] = column.map(safe)
        yield part.assign(**written).to_csv(index=False, header=not number, lineterminator="\n")


def contents(
    summary: Mapping[str, Any], results: Sequence[ObservationResult], with_background: bool
) -> dict[str, Content]:
    """Each file's text in pieces, made as they are read. The summary comes last: where it is, the rest are."""
    names = [name for name in _CSV_FILES if with_background or name != BACKGROUND_FILE]
    copies = _copies(results[0].scenario) if results else {}
    return {**{name: _csv_file(name, results) for name in names}, **copies, "summary.json": [json_text(summary)]}


def _copies(scenario: Scenario) -> dict[str, bytes]:
    """The user's small files, without which the folder could not be audited elsewhere."""
    names = {setting: copy_name(setting, sha256) for setting, sha256 in scenario.file_hashes.items()}
    return {name: getattr(scenario, setting).content for setting, name in names.items() if name}


def encoded(content: Content) -> Iterable[bytes]:
    return [content] if isinstance(content, bytes) else (piece.encode(errors="replace") for piece in content)


def _csv_file(name: str, results: Sequence[ObservationResult]) -> Iterable[str]:
    parts_of, header = _CSV_FILES[name]
    return csv_text(part[header.split(",")] for part in parts_of(results)) if results else [f"{header}\n"]


def save(texts: Mapping[str, Content], directory: str | PathLike[str]) -> None:
    """Write a set of result files, replacing an earlier set."""
    write_files(texts, directory)
    if BACKGROUND_FILE not in texts:  # an earlier run's would pass for this one's
        (Path(directory) / BACKGROUND_FILE).unlink(missing_ok=True)


def write_files(texts: Mapping[str, Content], directory: str | PathLike[str]) -> None:
    """No file is replaced until all are written in full."""
    folder = make_folder(directory)
    drafts = {name: folder / f".{name}.{os.getpid()}.part" for name in texts}
    try:
        with writing_in(directory):
            for name, content in texts.items():
                with drafts[name].open("wb") as stream:
                    stream.writelines(encoded(content))
            for name, draft in drafts.items():
                draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


@contextmanager
def writing_in(directory: str | PathLike[str]) -> Iterator[None]:
    """Turn a failure to write into an `InputError` that names the folder."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{directory}: cannot write there: {error.strerror}.") from None


def make_folder(directory: str | PathLike[str]) -> Path:
    try:
        Path(directory).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{directory}: cannot make the folder: {cause}.") from None
    return Path(directory)
