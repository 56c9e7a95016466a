"""`make bench`, or `make bench ARGS="engine dashboard"` for some of the suites. Run it on an idle machine."""

import platform
import sys
from importlib import import_module

import pytest

from skyshare_core.threads import thread_count

SUITES = ("network", "engine", "baselines", "joint", "dashboard", "studies", "protection", "real_sky")


def main(names):
    if unknown := set(names) - set(SUITES):
        sys.exit(f"No such suite: {', '.join(unknown)}. There are {', '.join(SUITES)}.")
    print(f"Python {platform.python_version()} on {platform.machine()}, {thread_count()} threads")
    missed = 0
    for name in names or SUITES:
        print(f"\n| {name} | Measured | Target | Holds |\n|---|---|---|---|", flush=True)
        try:
            for case, measured, target, holds in import_module(f"tests.benchmarks.{name}").measure():
                print(f"| {case} | {measured} | {target} | {'yes' if holds else 'NO'} |", flush=True)
                missed += not holds
        except pytest.skip.Exception as reason:
            print(f"Skipped: {reason}")
    sys.exit(f"\n{missed} missed." if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
