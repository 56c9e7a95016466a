"""Today's code gives the results that the release gave."""

import json
import math
from functools import cache

import pytest

from tests.release.cases import CASES, PINS, REALISTIC_CASES, measure

QUICK = ("default", "realistic")
PARTS = ("common", "skysched", "tba", "dtba", "none")
# The kernels use fast arithmetic, whose last digits depend on the processor.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-6, 1e-12
SINGLE_PRECISION_TOLERANCE = 1e-4  # under a sidelobe floor, beams are priced in single precision

measured = cache(measure)


def differences(pinned, now, where="", tolerance=RELATIVE_TOLERANCE):
    """A line for each pinned value that has changed or gone. Keys that were added since do not count."""
    if isinstance(pinned, dict) and isinstance(now, dict):
        for key, value in pinned.items():
            if key in now:
                yield from differences(value, now[key], f"{where}/{key}", tolerance)
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(pinned, list) and isinstance(now, list) and len(pinned) == len(now):
        for index, (was, value) in enumerate(zip(pinned, now, strict=True)):
            yield from differences(was, value, f"{where}/{index}", tolerance)
    elif isinstance(pinned, float) and isinstance(now, int | float):
        if not math.isclose(pinned, now, rel_tol=tolerance, abs_tol=ABSOLUTE_TOLERANCE):
            yield f"{where} was {pinned}, and is {now}"
    elif pinned != now:
        yield f"{where} was {pinned!r}, and is {now!r}"


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=() if case in QUICK else pytest.mark.slow) for case in CASES | REALISTIC_CASES]
)
def test_the_result_is_the_pinned_one(case, part):
    pinned = json.loads((PINS / f"{case}.json").read_text())[part]
    tolerance = SINGLE_PRECISION_TOLERANCE if case in REALISTIC_CASES else RELATIVE_TOLERANCE
    found = list(differences(pinned, measured(case)[part], tolerance=tolerance))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("now", "count"),
    [
        ({"jy": [1.0000001], "cells": 3, "added": 0}, 0),
        ({"jy": [1.00001], "cells": 3}, 1),
        ({"jy": [math.nan], "cells": 4}, 2),
        ({"jy": [1.0, 1.0]}, 2),
    ],
)
def test_the_comparison_forgives_only_rounding_and_added_keys(now, count):
    assert len(list(differences({"jy": [1.0], "cells": 3}, now))) == count
