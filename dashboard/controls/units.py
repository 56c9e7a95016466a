"""Reads a number that was typed with its unit."""

import re

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?) *([^\d ]+)", re.ASCII)
_OTHER_NAMES: dict[str, dict[str, float]] = {
    "s": {"h|hours?": 3600, "m|mins?|minutes?": 60, "secs?|seconds?": 1},
    "m": {"metres?|meters?": 1, "cm": 0.01, "ft|feet": 0.3048},
    "Jy": {"janskys?": 1, "(?-i:m)Jy": 1e-3, "[uµ]Jy": 1e-6},  # MJy is a megajansky, and so is not taken for mJy
    "GHz": {"MHz": 1e-3},
}


def read_quantity(text: str, unit: str) -> float | str:
    """Reads "10 min" as 600 if `unit` is "s". Other text is left for the scenario to read as a number, or to refuse."""
    if parts := _QUANTITY.fullmatch(text):
        for names, size in ({re.escape(unit): 1} | _OTHER_NAMES.get(unit, {})).items():
            if re.fullmatch(names, parts[2], re.IGNORECASE):
                return float(f"{float(parts[1]) * size:.12g}")  # so that 1.1 h is a whole number of seconds
    return text
