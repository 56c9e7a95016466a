"""Runs a study's points, saves each as it comes, and gathers them."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import CELESTRAK_CHOICES, fetch_celestrak, load_elements
from skyshare_core.inputs.sites import Site
from skyshare_core.planning.margin import Margin
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.results.files import csv_text
from skyshare_core.results.notes import out_of_band_text
from skyshare_core.scenario import Scenario
from skyshare_core.studies.compare import baselines_in, is_assessed
from skyshare_core.studies.executors import Executor, Failure
from skyshare_core.studies.saved_points import Store, point_key
from skyshare_core.studies.study import NOTE_SEPARATOR, Point, Request, Row, Study
from skyshare_core.text.verdict import errors_text

_MOST_NOTES = 4


@dataclass(frozen=True, eq=False)
class Outcome:
    """A study so far. Its tables are in the points' own order, whichever finished first."""

    study: Study
    request: Request
    points: Sequence[Point]
    finished: Mapping[int, list[Row] | Failure]
    resumed: int
    """How many of the points came from the store."""

    @property
    def failures(self) -> list[tuple[Point, Failure]]:
        return [(self.points[i], each) for i, each in sorted(self.finished.items()) if isinstance(each, Failure)]

    @cached_property
    def rows(self) -> pd.DataFrame:
        """What the finished points gave, each row led by its point's labels."""
        done = [(self.points[i], rows) for i, rows in sorted(self.finished.items()) if not isinstance(rows, Failure)]
        return pd.DataFrame([point.labels | row for point, rows in done for row in rows])

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.rows if self.rows.empty else self.study.table(self.rows)

    @cached_property
    def extra_tables(self) -> dict[str, pd.DataFrame]:
        return {} if self.rows.empty else {key: make(self.rows) for key, make in self.study.extra_tables.items()}

    @cached_property
    def findings(self) -> list[str]:
        """The study's own sentences, and then the doubts about them."""
        if not is_assessed(self.rows):
            return [f"{NOT_ASSESSED}. {out_of_band_text(self.request.scenario)}", *self.doubts]
        parts = [(self.study.findings, self.table)]
        parts += [(say, self.extra_tables.get(key, pd.DataFrame())) for key, say in self.study.extra_findings.items()]
        own = [sentence for say, table in parts if len(table) for sentence in say(table)]
        return own + self._unequal_margins() + self.doubts

    def _unequal_margins(self) -> list[str]:
        """Else a baseline that moves fewer cells than SkySched would look the better policy."""
        scenario = self.request.scenario
        is_fixed = scenario.is_network and "position_error_km" not in self.study.sweeps
        if not (is_fixed and (margin := Margin.of(scenario)) and len(self.rows) and baselines_in(self.rows)):
            return []
        return [f"SkySched's cost includes a margin for {errors_text(margin)}. The baselines plan with none."]

    @cached_property
    def doubts(self) -> list[str]:
        """A sentence for each kind of doubt, in the words of the first point that has it."""
        if self.study.doubts:
            return [f"Doubt: {text}" for text in self.study.doubts(self.rows)] if len(self.rows) else []
        found: dict[str, dict[int, str]] = {}
        for index, rows in sorted(self.finished.items()):
            for row in () if isinstance(rows, Failure) else rows:
                texts = row.get("doubts_text", "").split(NOTE_SEPARATOR)
                for code, text in zip(row.get("doubts", "").split(), texts, strict=False):
                    found.setdefault(code, {}).setdefault(index, text)
        return [
            f"Doubt at {len(by_point)} of {len(self.finished)} points, first at {self.points[min(by_point)].name}: "
            + by_point[min(by_point)]
            for by_point in found.values()
        ]

    @cached_property
    def notes(self) -> list[str]:
        """What the runs warned of, the commonest first."""
        texts = self.rows["notes"].dropna() if "notes" in self.rows else ()
        counts = Counter(note for text in texts for note in text.split(NOTE_SEPARATOR) if note)
        notes = [note for note, _ in counts.most_common(_MOST_NOTES)]
        if len(counts) > _MOST_NOTES:
            notes.append(f"{self.study.name}_{next(iter(self.study.extra_tables))}.csv has further notes.")
        return notes

    def files(self) -> dict[str, Iterable[str]]:
        """The CSVs. A failed point keeps a row in the first, with no figures and its `error`."""
        failed = pd.DataFrame([point.labels | {"error": failure.message} for point, failure in self.failures])
        main = pd.concat([self.table.astype(object), failed]) if len(failed) else self.table
        tables = {"": main} | {f"_{key}": table for key, table in self.extra_tables.items()}
        return {f"{self.study.name}{key}.csv": csv_text([table]) for key, table in tables.items()}


def prepare(
    study: Study, scenario: Scenario, options: Mapping[str, Any] | None = None, sites: Sequence[Site] = ()
) -> Request:
    """Check everything that would fail every point. Options may be text; those left out take their defaults."""
    given = options or {}
    if unknown := given.keys() - {option.name for option in study.options}:
        raise InputError(f"The {study.name} study has no option {min(unknown)}.")
    values = {o.name: o.default if given.get(o.name) is None else o.read(given[o.name]) for o in study.options}
    if len(scenario.observations) > 1:
        raise InputError(f"A study varies one observation, and this scenario has {len(scenario.observations)}.")
    if scenario.elements in CELESTRAK_CHOICES:  # once, so that every worker has the same orbits
        scenario = scenario.replace(elements=fetch_celestrak(choice=str(scenario.elements))[0])
    elements = load_elements(scenario.elements)
    elements.at(scenario.observations[0].start or elements.default_start, scenario.name_filter, scenario.allow_stale)
    return study.adjusted(Request(scenario, values, tuple(sites)))


def run_study(
    study: Study,
    request: Request,
    executor: Executor,
    store: Store | None = None,
    tick: Callable[[], None] = lambda: None,
) -> Generator[Outcome, None, None]:
    """Yield the outcome with what the store already had, and again after each point. `tick` may raise to cancel."""
    points, finished, resumed = study.points(request), dict[int, list[Row] | Failure](), 0

    def so_far() -> Outcome:
        return Outcome(study, request, points, dict(finished), resumed)

    for are_scouts in (True, False) if study.after_scouts else (False,):
        if study.after_scouts and not are_scouts:
            points = study.after_scouts(request, so_far().rows)
        keys = {index: point_key(point) for index, point in enumerate(points) if point.is_scout == are_scouts}
        saved = {index: rows for index, key in keys.items() if store and (rows := store.load(key)) is not None}
        finished, resumed = finished | saved, resumed + len(saved)
        todo = sorted(keys.keys() - saved.keys(), key=lambda index: (-points[index].effort, index))
        if todo or not are_scouts:
            yield so_far()
        if not todo:
            continue
        with closing(executor.run([points[index] for index in todo], tick)) as outcomes:
            for position, outcome in outcomes:
                finished[todo[position]] = outcome
                if store and not isinstance(outcome, Failure):
                    store.save(keys[todo[position]], outcome)
                yield so_far()
