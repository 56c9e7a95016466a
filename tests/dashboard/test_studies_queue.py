from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from dashboard.views import studies_queue
from dashboard.views.studies_queue import MOST_RUNNING, serve_study, turn
from skyshare_core import InputError, Scenario
from skyshare_core.studies import find_study
from skyshare_core.studies.executors import Failure, Pool
from skyshare_core.studies.saved_points import MemoryStore


def leave():
    raise TimeoutError


def serve(options, emit):
    serve_study(find_study("latitude"), Scenario(), options, (), MemoryStore(), lambda *_: None, emit)


def test_a_study_waits_while_the_places_are_taken_and_leaves_the_line_when_cancelled(monkeypatch):
    monkeypatch.setenv("SKYSHARE_THREADS", "3")
    with ExitStack() as others:
        assert [others.enter_context(turn(leave)) for _ in range(MOST_RUNNING)] == [3] + [1] * (MOST_RUNNING - 1)
        with pytest.raises(TimeoutError), turn(leave):
            pass
        with turn(others.close) as workers:
            assert workers == 3


def test_a_study_gives_up_its_place_when_its_turn_is_over(monkeypatch):
    monkeypatch.setattr(studies_queue, "TURN_S", -1)
    seen = []
    with pytest.raises(InputError, match="to give others a turn"):
        serve({}, seen.append)
    assert [len(outcome.finished) for outcome in seen] == [0]
    assert not studies_queue._queue


def test_a_large_study_is_sent_to_the_command_line():
    with pytest.raises(InputError, match="skyshare study latitude"):
        serve({"passes": "13"}, print)


def test_the_seconds_run_on_within_a_point_and_begin_again_after_it(monkeypatch):
    clock, said = SimpleNamespace(now=0), []

    def run(self, points, tick):
        for index in range(len(points)):
            for _ in range(3):
                clock.now += 2
                tick()
            yield index, Failure("stood in for")

    monkeypatch.setattr(studies_queue, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(Pool, "run", run)
    study, options = find_study("latitude"), {"values": "10,20"}
    serve_study(study, Scenario(), options, (), MemoryStore(), lambda *report: said.append(report), lambda _: None)
    for fraction in (0, 0.5):
        for seconds in (2, 4):
            assert (f"The next result has taken {seconds} s so far.", fraction) in said
