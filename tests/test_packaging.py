import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]


def test_the_wheel_runs_outside_the_checkout_with_its_assets(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, PROJECT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    for asset in (PROJECT / "assets").rglob("*.*"):
        assert (tmp_path / "site/skyshare_core" / asset.relative_to(PROJECT)).is_file()
    assert (tmp_path / "site/dashboard/server.py").is_file()

    # Run from the unpacked wheel, which comes first on the path. Uncompiled kernels would take too long on more beams.
    command = "-m skyshare_core run --json --site gbt --duration-s 1 --background-load 0.02 --baseline none"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    ran = subprocess.run(
        [sys.executable, *command.split()], cwd=tmp_path / "site", env=environment, capture_output=True
    )
    assert ran.returncode == 0, ran.stderr
    assert json.loads(ran.stdout)["scenario"]["elements"]["satellites"] == 9521
