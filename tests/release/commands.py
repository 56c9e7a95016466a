"""Runs `skyshare` in this process, and holds the commands that wrote the stored folders."""

import io
import re
from contextlib import redirect_stdout

from skyshare_core.cli import main

RUN = "run --duration-s 5 --roi-km 60 --phi-deg 8 --beams 2"
RUN_JOINT = (
    "run --site parkes --also-protect mopra --duration-s 5 --window-s 3 --roi-km 40 --phi-deg 8 --threshold-jy 1"
)
WATCH = "watch --ods watch_feed.json --out watch --once --roi-km 60 --phi-deg 8 --threshold-jy 0.6"
STUDY = "study threshold --out study --values 0.3,1 --passes 1 --duration-s 5 --roi-km 100 --phi-deg 5"

# Release e3f7212 wrote `stored/realistic/` with these. Seven beams a satellite keep the files small.
REALISTIC = "--assumptions realistic --beams 7"
RUN_LINE = f"run {REALISTIC} --site hartrao --band methanol --threshold-jy 0.0005 --duration-s 4"
RUN_DOWNLINK = f"run {REALISTIC} --site gbt --threshold-jy 0.01 --duration-s 4 --baseline tba"
WATCH_REALISTIC = f"watch --ods watch_feed.json --out watch --once {REALISTIC} --baseline tba --threshold-jy 0.1"

STUDIES = ("sites", "threshold", "latitude", "diameter", "sensitivity", "tba", "scaling", "errors", "sky")
COMMANDS = ("", "serve", "run", "watch", "audit", "sites", "study", *(f"study {name}" for name in STUDIES))


def skyshare(command):
    """The exit code and the standard output."""
    with redirect_stdout(io.StringIO()) as output:
        try:
            main(command.split())
        except SystemExit as stop:
            return stop.code, output.getvalue()
    return 0, output.getvalue()


def flags_of(command):
    """The flags that the command's help lists."""
    code, text = skyshare("run --help-all" if command == "run" else f"{command} --help")
    assert code == 0, f"`skyshare {command} --help` failed"
    return sorted(flag for row in re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)", text, re.M) for flag in row.split(", "))
