"""Progress, notes and tables on a terminal. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table

from skyshare_core.cli.options import flag_of
from skyshare_core.progress import Progress
from skyshare_core.results.doubts import MET_WITH_DOUBTS, NOT_ASSESSED, NOT_MET, PROTECTED, Doubt
from skyshare_core.text.descriptions import doubt_text
from skyshare_core.text.setting_names import word_settings

VERDICT_STYLES = {PROTECTED: "bold green", MET_WITH_DOUBTS: "bold yellow", NOT_MET: "bold red", NOT_ASSESSED: "bold"}
_PIPE_WIDTH = 120


def console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):  # a legacy code page has no φ
        stream.reconfigure(errors="replace")
    width = None if stream.isatty() else _PIPE_WIDTH
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def table(*headings: str, text_columns: int = 1) -> Table:
    """The first columns hold text; the rest hold numbers."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for number, heading in enumerate(headings):
        made.add_column(heading, justify="left" if number < text_columns else "right", overflow="fold")
    return made


def print_line(text: str, style: str | None = None, stderr: bool = False) -> None:
    """Print one unbroken line, with each setting that it names worded as its flag."""
    console(stderr).print(word_settings(text, flag_of), style=style, soft_wrap=True)


def print_doubts(doubts: Iterable[Doubt], prefix: str = "  ") -> None:
    for doubt in doubts:
        print_line(prefix + doubt_text(doubt), style="yellow")


def print_notes(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        print_line(f"Note: {note}", stderr=True)


@contextmanager
def progress_bar(quiet_until: float = 0.25) -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere a line for each stage, from the fraction at which the run is known to be valid."""
    errors = console(stderr=True)
    if not errors.is_terminal:
        said: set[str] = set()

        def say(stage: str, fraction: float) -> None:
            if fraction >= quiet_until and stage not in said:
                said.add(stage)
                errors.print(f"{fraction:4.0%} {stage}")

        yield say
        return
    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TimeElapsedColumn()
    with bars.Progress(*columns, console=errors, transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda stage, fraction: bar.update(task, description=stage, completed=fraction)
