from datetime import UTC, datetime
from urllib.parse import parse_qsl

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dashboard.state.examples import EXAMPLES, example
from dashboard.state.links import read_link, write_link
from skyshare_core import Observation, Scenario
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.sites import catalogue
from skyshare_core.scenario import SETTINGS
from skyshare_core.scenario.scenario import FILE_SETTINGS

HOME = Scenario()
REALISTIC = Scenario(assumptions="realistic")
FILE = DataFile("orbits.tle", b"content")
quick = settings(derandomize=True, deadline=None, max_examples=150)


def read(query, home=HOME, files=()):
    return read_link(dict(parse_qsl(query, keep_blank_values=True)), home, files)


places = st.one_of(
    st.fixed_dictionaries({"site": st.sampled_from(list(catalogue()))}),
    st.fixed_dictionaries(
        {"lat_deg": st.floats(-90, 90), "lon_deg": st.floats(-180, 360)},
        optional={"site": st.sampled_from(["gbt", "paper", "a&b=c #", "custom"])},
    ),
)
others = st.fixed_dictionaries(
    {},
    optional={
        "id": st.text(max_size=5),
        "diameter_m": st.sampled_from([30, 100, 12.345]),
        "height_m": st.sampled_from([0, 812.5]),
        "threshold_jy": st.floats(1e-6, 1e6),
        "source": st.text(max_size=8),
        "start": st.datetimes(datetime(2000, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
        "roi_km": st.floats(1, 3000),
        "subbands_ghz": st.just(((10.7, 11.0), (12.0, 12.25))),
    },
)
pointings = st.sampled_from([{}, {"ra_deg": 1e-7, "dec_deg": -12.5}])
observations = st.builds(lambda a, b, c: Observation(**a | b | c), places, others, pointings)


@quick
@given(st.lists(observations, min_size=1, max_size=3), st.booleans(), st.sampled_from(["all", "dtba", "none"]))
def test_a_link_reproduces_the_scenario_exactly(listed, stale, baseline):
    scenario = Scenario(observations=listed, allow_stale=stale, baseline=baseline, tba_zone_km=0, elements=FILE)
    link = read(write_link(scenario, len(listed) - 1), files=[FILE])
    assert (link.scenario, link.focus, link.problems) == (scenario, len(listed) - 1, ())


@quick
@given(
    st.dictionaries(
        st.sampled_from([*SETTINGS, "subbands_ghz", "focus", "2.site", "3.lat_deg", "2.elements", "observations"]),
        st.one_of(st.text(max_size=8), st.sampled_from(["", "0", "15", "nan", "1e999", "gbt", "1:2,3"])),
    )
)
def test_any_link_gives_a_scenario_and_no_file(keys):
    scenario = read_link(keys, HOME).scenario
    assert not scenario.file_hashes


def test_only_differences_are_written():
    assert write_link(HOME) == "v=1&assumptions=paper"
    assert write_link(REALISTIC) == "v=1&assumptions=realistic"
    europe = example("Five European telescopes")
    assert write_link(europe.replace(threshold_jy=0.2, assumptions="paper")) == (
        "v=1&assumptions=paper&site=effelsberg&threshold_jy=0.2&2.site=jodrell_mk2&3.site=medicina&4.site=torun&5.site=onsala_ne"
    )


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        ("threshold_jy=lots", "Threshold must be"),
        ("treshold=1", "no setting 'treshold'"),
        ("ra_deg=10", "together"),
        ("lat_deg=10", "together"),
        ("antenna=dipole", "must be one of"),
        ("focus=2", "no observation '2'"),
        ("elements=mine.tle", "does not have"),
    ],
)
def test_a_bad_value_is_reported_and_the_rest_is_kept(bad, said):
    link = read(f"site=gbt&window_s=5&{bad}")
    assert link.scenario == Scenario(site="gbt", window_s=5)
    assert said in link.problems[0]


def test_only_a_bare_address_takes_the_servers_assumptions():
    assert read("", REALISTIC).scenario == read("theme=dark", REALISTIC).scenario == REALISTIC
    assert read("v=1", REALISTIC).scenario == HOME
    assert read("site=gbt", REALISTIC).scenario == Scenario(site="gbt")


@pytest.mark.parametrize(
    ("changes", "written"),
    [
        ({"load": 0.65}, "load=0.65"),
        ({"traffic": "paper", "demand": "uniform"}, "traffic=paper&demand=uniform"),
        ({"sidelobe_floor_db": None}, "sidelobe_floor_db=none"),
        ({"beams": 80, "other_operators": "none"}, "other_operators=none&beams=80"),
        ({"threshold_jy": 1e-9, "leakage_db": 0}, "threshold_jy=1e-09&leakage_db=0"),
        ({"other_elements": FILE}, f"other_elements=orbits.tle&other_elements_sha256={FILE.sha256[:16]}"),
    ],
)
def test_a_link_holds_what_differs_from_its_own_set(changes, written):
    scenario = REALISTIC.replace(**changes)
    assert write_link(scenario) == f"v=1&assumptions=realistic&{written}"
    link = read(write_link(scenario), files=[FILE])
    assert (link.scenario, link.problems) == (scenario, ())


def test_a_newer_version_is_not_guessed_at():
    link = read("v=2&site=gbt")
    assert link.scenario == HOME and "version" in link.problems[0]


def test_a_file_is_matched_by_content_and_never_read_from_disk(tmp_path):
    (path := tmp_path / "orbits.tle").write_bytes(FILE.content)
    assert read("&".join(f"{name}={path}" for name in FILE_SETTINGS)).scenario == HOME
    assert read(write_link(Scenario(elements=FILE)), files=[DataFile(FILE.name, b"other")]).problems


def test_a_versioned_link_means_the_same_on_a_server_with_its_own_orbits():
    home = Scenario(elements=FILE)
    assert read("v=1", home).scenario.elements == "modelled"
    assert read("site=gbt", home).scenario.elements == FILE


def test_a_scenario_too_large_for_a_link_has_none():
    assert write_link(Scenario(observations=[Observation(id=f"scan {k}") for k in range(400)])) is None


@pytest.mark.parametrize("title", EXAMPLES)
def test_each_example_fits_a_link(title):
    assert read(write_link(example(title))).scenario == example(title)
