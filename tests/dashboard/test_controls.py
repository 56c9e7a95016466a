"""What the sidebar's controls do, without a browser."""

from datetime import UTC, datetime, timedelta

import panel as pn
import pytest

from dashboard.controls.folded_settings import TITLES, Groups
from dashboard.controls.form import Form
from dashboard.controls.main import main_controls
from dashboard.controls.sources import orbit_settings
from dashboard.controls.upload import Upload
from dashboard.state.library import Library
from dashboard.state.session import Session
from skyshare_core import Scenario
from skyshare_core.inputs.datafile import DataFile
from tests.inputs.orbit_samples import as_tle, record

STARLINK = DataFile("starlink.tle", as_tle([record(1)]).encode())
ONEWEB = DataFile("oneweb.tle", as_tle([record(2, OBJECT_NAME="ONEWEB-2")]).encode())


@pytest.fixture
def session():
    """It notes in `loaded` what it would run."""
    session = Session(Scenario(assumptions="realistic"))
    session.loaded = []

    def load(scenario, _=0):
        session.loaded.append(scenario)
        session.param.update(scenario=scenario, draft={}, error=None)

    session.load = load
    return session


@pytest.fixture
def boxes(session):
    controls = main_controls(Form(session), pn.Column())
    return {box.label.partition(" (")[0]: box for box in controls.select(pn.widgets.TextInput)}


def test_tomorrow_is_replaced_by_the_instant_that_it_was_read_as(session, boxes):
    before = datetime.now(UTC)
    boxes["Start"].value = "tomorrow 8pm"
    start = session.observation.start
    assert timedelta(hours=20) < start - before < timedelta(hours=44, minutes=1)
    assert boxes["Start"].value == f"{start:%Y-%m-%d} 20:00:00"


@pytest.mark.parametrize("earlier", ["", "3C 48"])
def test_an_unknown_source_starts_no_run_until_it_has_coordinates(session, boxes, earlier):
    boxes["Source"].value = earlier
    session.loaded.clear()
    boxes["Source"].value = "3C 2866"
    assert session.error.field == "source" and "Did you mean 3C 286?" in str(session.error)
    boxes["Right ascension"].value = "10:30:00"
    assert not session.loaded
    boxes["Declination"].value = "70"
    assert [scenario.observations[0].source for scenario in session.loaded] == ["3C 2866"]
    assert (session.observation.ra_deg, session.observation.dec_deg) == (157.5, 70)


def test_what_is_seldom_needed_is_built_only_then(session):
    controls, groups = main_controls(Form(session), pn.Column()), Groups(Form(session), Library(Scenario()))
    at_first = len(controls.select(pn.widgets.TextInput))
    assert not groups._holder.objects
    session.change(freq_low_ghz=10.6, freq_high_ghz=10.7)
    assert len(controls.select(pn.widgets.TextInput)) == at_first + 1  # the leakage
    session.reveal("other_elements")
    assert [title for title, body in zip(TITLES.values(), groups._bodies, strict=True) if body.objects] == ["Orbits"]


def test_a_catalogue_replaces_an_earlier_file_of_the_others_and_starlinks_alone_does_not():
    catalogue = DataFile("all.tle", STARLINK.content + ONEWEB.content)
    settings, said = orbit_settings([catalogue], "oneweb")
    assert settings == {"elements": catalogue, "other_elements": "auto"} and "OneWeb too" in said
    assert orbit_settings([STARLINK], "oneweb")[0] == {"elements": STARLINK}
    assert "once you choose them" in orbit_settings([ONEWEB], "none")[1]


@pytest.mark.parametrize(
    ("contents", "announced", "refusal"),
    [
        ([b"x" * 600_000] * 2, {}, "0.tle: this and the files chosen with it are larger than the limit of 1 MiB."),
        ([b"x" * (2**20 + 1)], {"total_bytes": 1}, "0.tle: the file is larger than the limit of 1 MiB."),
        ([b"x"] * 21, {"files": 1}, "20.tle: 21 files were chosen, and the limit is 20."),
        ([b"x", b""], {}, "1.tle: the file is empty."),
        ([b"x"], {"data": None}, "0.tle: the browser could not read the file. It may be a folder, or have been moved."),
    ],
)
def test_an_upload_is_refused_whatever_the_browser_announces_and_the_next_starts_afresh(contents, announced, refusal):
    taken, refused = [], []
    upload = Upload("Orbits", 1, lambda *files: taken.append(files), refused.append, multiple=True)

    def send(contents, announced):
        about, step = {"files": len(contents), "total_bytes": sum(map(len, contents))}, upload.piece_bytes
        pieces = [(k, at, each) for k, each in enumerate(contents) for at in range(0, len(each) or 1, step)]
        for left, (k, at, each) in enumerate(pieces, 1 - len(pieces)):
            piece = {"name": f"{k}.tle", "number": k, "offset": at, "data": each[at : at + step], "is_last": not left}
            upload._handle_msg(about | piece | announced)
            if not upload._received:
                return

    send(contents, announced)
    assert ([str(error) for error in refused], taken) == ([refusal], [])
    upload.piece_bytes = 2
    send([b"a", b"bcdef"], {})
    assert taken == [(DataFile("0.tle", b"a"), DataFile("1.tle", b"bcdef"))]
