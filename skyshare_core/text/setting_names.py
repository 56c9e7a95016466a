"""The engine's messages name a setting as `name`, in backticks. Each front end puts its own word in that place."""

import re
from collections.abc import Callable

from skyshare_core.scenario import SETTINGS

_IN_BACKTICKS = re.compile(r"`(\w+)`")
_SHORT_FLAGS = {"lat_deg": "--lat", "lon_deg": "--lon"}


def flag_of(name: str) -> str:
    return _SHORT_FLAGS.get(name, f"--{name}".replace("_", "-"))


def word_settings(message: str, name_of: Callable[[str], str]) -> str:
    """Return the message with each `name` of a setting replaced by `name_of(name)`, such as its flag or its label.

    Anything else in backticks stays as it is.
    """
    return _IN_BACKTICKS.sub(lambda match: name_of(match[1]) if match[1] in SETTINGS else match[0], message)
