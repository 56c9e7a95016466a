import tomllib
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from click.testing import CliRunner
from sgp4.api import SatrecArray, jday
from skyfield.api import wgs84

from scripts import fit_shells
from skyshare_core.bundled import asset_path
from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from tests.inputs.orbit_samples import EPOCH, constellation, load
from tests.shared_data import REFERENCE_SET, shared_file

# Real Starlink satellites in sight on 2026-01-22, mean over a day, by latitude: above 25 degrees, and above 0.
IN_SIGHT = {
    0: (36.8, 294),
    20: (40.6, 346),
    40: (73.5, 456),
    50: (64.4, 412),
    55: (45.8, 365),
    60: (20.0, 304),
    70: (16.2, 168),
    79: (11.7, 102),
}
DATES = [datetime(*date, tzinfo=UTC) for date in [(2026, 1, 22, 8), (2019, 6, 1), (2031, 9, 9), (2060, 1, 1)]]


def shell(**changes):
    fields = {"altitude_km": 550, "inclination_deg": 53, "satellites": 120} | changes
    return "[[shell]]\n" + "".join(f"{key} = {value}\n" for key, value in fields.items() if value is not None)


def positions_km(found, when, days):
    """(satellites, times, 3), in TEME."""
    day, fraction = jday(*when.timetuple()[:6])
    errors, xyz_km, _ = SatrecArray(found.satrecs).sgp4(np.full(len(days), day), fraction + np.asarray(days))
    assert not errors.any()
    return xyz_km


def in_sight(found, when, samples=48):
    """Counts by latitude, (samples, 2). The site turns once a day about TEME's pole, from an arbitrary longitude."""
    days = np.arange(samples) / samples
    xyz_km = positions_km(found, when, days)
    counts = {}
    for lat_deg in IN_SIGHT:
        site_km = wgs84.latlon(np.full(samples, lat_deg), days * 361).itrs_xyz.km.T
        up = wgs84.latlon(np.full(samples, lat_deg), days * 361, 1000).itrs_xyz.km.T - site_km
        line_km = xyz_km - site_km
        sine = (line_km * up).sum(axis=2) / np.linalg.norm(line_km, axis=2)
        counts[lat_deg] = np.stack([(sine > np.sin(np.radians(mask))).sum(axis=0) for mask in (25, 0)], axis=1)
    return counts


def least_distance_km(xyz_km):
    squares = (xyz_km**2).sum(axis=1)
    apart = squares[:, None] + squares - 2 * xyz_km @ xyz_km.T
    return np.sqrt(max(0, apart[np.triu_indices(len(xyz_km), 1)].min()))


def test_the_model_says_that_it_is_one():
    elements = load_elements("modelled")
    found = elements.at(elements.default_start + timedelta(days=4000))
    assert elements.default_start == DATES[0]
    assert (found.modelled, found.source, found.age_days, found.notes) == (True, "Starlink (modelled)", None, ())
    assert len(set(found.numbers)) == 9521
    assert found.numbers.min() > 999_999_999


@pytest.mark.slow
@pytest.mark.parametrize("when", DATES, ids=str)
def test_the_model_has_as_many_in_sight_as_starlink_and_no_clumps(when):
    for lat_deg, counts in in_sight(load_elements("modelled").at(when), when).items():
        assert counts.mean(axis=0) == pytest.approx(IN_SIGHT[lat_deg], rel=0.15), lat_deg
        # Satellites scattered at random would give a variance equal to the mean, and clumps a larger one.
        assert (counts.var(axis=0) < 0.6 * counts.mean(axis=0)).all(), lat_deg


@pytest.mark.slow
@pytest.mark.parametrize("text", [shell(satellites=1584, planes=72), shell(satellites=997), shell(planes=6) * 2])
def test_no_satellites_coincide(text):
    xyz_km = positions_km(constellation(text), DATES[0], np.linspace(0, 0.03, 8))
    assert min(least_distance_km(xyz_km[:, time]) for time in range(8)) > 10


def test_walker_pattern_by_hand():
    found = constellation(shell(satellites=6, planes=3, phasing=1, altitude_km=1200, inclination_deg=88))
    angles_deg = np.degrees([(satrec.nodeo, satrec.mo, satrec.inclo) for satrec in found.satrecs]).T
    assert angles_deg[0] == pytest.approx([0, 0, 120, 120, 240, 240])
    assert angles_deg[1] == pytest.approx([0, 180, 60, 240, 120, 300])
    assert angles_deg[2] == pytest.approx(88)
    radius_km = np.linalg.norm(positions_km(found, EPOCH + timedelta(days=9000), [0]), axis=2)
    assert radius_km == pytest.approx(6378 + 1200, abs=15)


def test_numbers_in_quotes():
    assert constellation(shell(altitude_km='"550,0"', satellites='"120"')).key == constellation(shell()).key


def test_shells_are_all_used_unless_filtered_by_name():
    text = shell(name='"Starlink"') + shell(name='"Other"', satellites=1)
    assert len(constellation(text).numbers) == 121
    assert constellation(text, name_filter="other").numbers.tolist() == [1_000_000_121]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (shell() + shell(altitude_km=550_000), "shell 2: altitude_km is '550000', but should be less"),
        (shell(altitude_km="nan"), "altitude_km is 'nan'"),
        (shell(altitude_km=None, altitude=550), "unknown key 'altitude'"),
        (shell(altitude_km='"high"'), "altitude_km: 'high' is not a number"),
        (shell(satellites=None), "satellites is missing"),
        (shell(satellites=2.5), "satellites is '2.5'"),
        (shell(satellites='"30.000"'), "satellites is '30.000'"),
        (shell(satellites="30.000"), "satellites is '30.0'"),
        (shell(satellites="true"), "satellites is 'True'"),
        (shell(planes=7), "do not divide evenly"),
        (shell(planes=6, phasing=6), "less than planes"),
        (shell(satellites=10**15), "limit of 250,000"),
        (shell(inclination_deg="53,5"), "line 3.*not a comma"),
        (shell().replace("shell", "shells"), "unknown key 'shells'"),
        (shell() * 1001, "from 1 to 1,000"),
        (shell(name="[" * 5000), "limit of 16 levels"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_fit_finds_shells_and_counts_strays():
    shells = fit_shells.fit_shells([53.0] * 600 + [97.6] * 200 + [53.0], [550.0] * 400 + [340.0] * 400 + [541.0])
    found = [(shell.inclination_deg, shell.altitude_km, shell.satellites) for shell in shells]
    assert found == [(53, 340, 200), (53, 550, 401), (97.6, 340, 200)]


def test_the_asset_is_the_fit_of_the_reference_set():
    fitted = CliRunner().invoke(fit_shells.main, [str(shared_file(REFERENCE_SET))]).output
    assert tomllib.loads(fitted) == tomllib.loads(asset_path("starlink_shells.toml").read_text(encoding="utf-8"))


def test_keys_in_capitals_and_numbers_with_units():
    typed = shell(altitude_km='"550 km"', inclination_deg='"53°"').upper()
    assert constellation(typed).key == constellation(shell()).key
