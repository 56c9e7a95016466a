"""Records the pins and the stored folders with whichever `skyshare_core` is imported. See `tests/stored/README.md`."""

import argparse
import json
from contextlib import chdir
from pathlib import Path

import skyshare_core
from dashboard.state.links import write_link
from tests.release import commands
from tests.release.cases import CASES, PINS, REALISTIC_CASES, STORED, measure
from tests.release.commands import COMMANDS, RUN, RUN_JOINT, STUDY, WATCH, flags_of, skyshare


def record_pins(cases, parts):
    """Replace these parts of every case's pin, or all of them if none is named."""
    for name in cases:
        path, measured = PINS / f"{name}.json", measure(name)
        if parts:
            measured = json.loads(path.read_text()) | {part: measured[part] for part in parts}
        _write(path, measured)


def record_flags():
    _write(PINS / "flags.json", {command: " ".join(flags_of(command)) for command in COMMANDS})


def record_folders(folder):
    """Every path is relative, so that no file names the machine."""
    folder.mkdir(parents=True)
    feed = json.loads((STORED / "watch_feed.json").read_text())
    with chdir(folder):
        _succeed(f"{RUN} --out result_with_background --with-background")
        _succeed(f"{RUN_JOINT} --out result")
        _succeed(STUDY)
        Path("study/threshold.html").unlink()  # megabytes of Bokeh's code, which nothing reads back

        # The first record ends up in the history. The second is lengthened once under way, and so gets two plans.
        before = json.loads(json.dumps(feed))
        before["ods_data"][1]["src_end_utc"] = before["ods_data"][1]["src_end_utc"].replace("08:00:45", "08:00:35")
        for records, now in ((before, "05:56:00"), (before, "07:56:00"), (feed, "08:00:15")):
            _write(Path("watch_feed.json"), records)
            _succeed(f"{WATCH} --now 2026-01-22T{now}Z")
        Path("watch_feed.json").unlink()


def record_realistic(folder):
    folder.mkdir(parents=True)
    feed = json.loads((STORED / "watch_feed.json").read_text())
    with chdir(folder):
        _succeed(f"{commands.RUN_LINE} --out line --save-scenario scenario.json")
        _succeed(f"{commands.RUN_DOWNLINK} --out downlink --with-background")
        Path("link.txt").write_text(write_link(skyshare_core.load_scenario("scenario.json")) + "\n")
        _write(Path("watch_feed.json"), feed)
        _succeed(f"{commands.WATCH_REALISTIC} --now 2026-01-22T07:56:00Z")
        Path("watch_feed.json").unlink()
        Path("watch/.lock").unlink()


def _succeed(command):
    code, output = skyshare(command)
    if code != 0:
        raise SystemExit(f"`skyshare {command}` exited {code}:\n{output}")


def _write(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(content, indent=1) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    pins = actions.add_parser("pins", help="Record the results. Name parts, such as tba and dtba, to keep the rest.")
    pins.add_argument("parts", nargs="*")
    pins.add_argument("--realistic", action="store_true", help="The cases under `realistic`, and not the paper's.")
    actions.add_parser("flags", help="Record every command's flags.")
    actions.add_parser("folders", help="Write the example folders into a new folder.").add_argument("into", type=Path)
    actions.add_parser("realistic", help="The same under `realistic`.").add_argument("into", type=Path)
    arguments = parser.parse_args()

    print(f"Recording with {Path(skyshare_core.__file__).parent}")
    if arguments.action == "pins":
        record_pins(REALISTIC_CASES if arguments.realistic else CASES, arguments.parts)
    elif arguments.action == "flags":
        record_flags()
    elif arguments.action == "realistic":
        record_realistic(arguments.into)
    else:
        record_folders(arguments.into)
