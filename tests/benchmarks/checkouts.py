"""Times this checkout, or an earlier release, in a new process. `kernels` is a folder for Numba's disk cache."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.benchmarks.timing import seconds

HERE = Path(__file__).parents[2]
RELEASE = "8d9ccfd"

# Only the public API, which both versions have. The first run loads the kernels and the elements, at another site.
_WARM_RUN = """
import json, sys, time
from skyshare_core import Scenario, run
settings = json.loads(sys.argv[1])
run(Scenario(elements=settings["elements"], site="parkes", duration_s=1, roi_km=900))
started = time.perf_counter()
run(Scenario(**settings))
print(time.perf_counter() - started)
"""


def export_release(folder, release=RELEASE):
    try:
        archive = subprocess.run(["git", "archive", release], cwd=HERE, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"the comparison with the release needs git, and a history that holds {release}")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def command_s(checkout, kernels, arguments):
    return seconds(lambda: _python(checkout, kernels, "-m", "skyshare_core", *arguments))


def warm_run_s(checkout, kernels, settings):
    return float(_python(checkout, kernels, "-c", _WARM_RUN, json.dumps(settings)))


def _python(checkout, kernels, *arguments):
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(kernels)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode
    done = subprocess.run([sys.executable, *arguments], cwd=checkout, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"The run in {checkout} exited with {done.returncode}:\n{done.stderr}")
    return done.stdout
