"""Real data that the project may not carry. It is read in place, from a folder beside the checkout."""

import os
from pathlib import Path

import pytest

SHARED_DATA = Path(os.environ.get("SKYSHARE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
REFERENCE_SET = "elements/starlink_2026-01-22.tle"


def shared_file(name):
    path = SHARED_DATA / name
    if not path.exists():
        pytest.skip(f"needs the real data file {name}; set SKYSHARE_DATA to the folder that holds it")
    return path
