import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel, built and unpacked."""
    tmp_path = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, PROJECT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    return tmp_path / "site"


def test_the_wheel_carries_its_types_and_licence_and_no_development_code(site):
    assert (site / "skyshare_core/py.typed").is_file() and (site / "dashboard/py.typed").is_file()
    (licence,) = site.glob("*.dist-info/licenses/LICENSE")
    assert licence.read_bytes() == (PROJECT / "LICENSE").read_bytes()
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"skyshare_core", "dashboard"}
    assert not list(site.rglob("scripts/*.py"))  # the page has scripts of its own, in JavaScript


def test_the_wheel_runs_outside_the_checkout_with_its_assets(site):
    for asset in (PROJECT / "assets").rglob("*.*"):
        assert (site / "skyshare_core" / asset.relative_to(PROJECT)).is_file()
    assert (site / "dashboard/server.py").is_file()

    # Run from the unpacked wheel, which comes first on the path. Uncompiled kernels would take too long on more beams.
    command = "-m skyshare_core run --json --site gbt --duration-s 1 --background-load 0.02 --baseline none"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    ran = subprocess.run([sys.executable, *command.split()], cwd=site, env=environment, capture_output=True)
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout)["scenario"]["elements"]["satellites"] == 9521
