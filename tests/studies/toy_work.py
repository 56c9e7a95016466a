"""Points that do no physics. Workers import them by name, so they cannot live in a test module."""

import os
import signal
import time
from pathlib import Path

from skyshare_core.errors import InputError
from skyshare_core.threads import thread_count


def square(scenario, x):
    if x == -1:
        raise InputError("Not a usable x.")
    if x == -2:
        raise ZeroDivisionError("a bug")
    if x == -3:
        os._exit(1)
    return [{"y": x * x, "threads": thread_count(), "threshold_jy": scenario.observations[0].threshold_jy}]


def wait_for_ever(scenario, marker):
    Path(marker).write_text(str(os.getpid()))
    time.sleep(3600)


def die_once(scenario, marker, work, arguments):
    """The first worker to take this point is killed outright."""
    if not Path(marker).exists():
        Path(marker).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return work(scenario, **arguments)
