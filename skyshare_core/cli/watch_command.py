"""`skyshare watch`."""

import time
from datetime import UTC, datetime, timedelta
from typing import Any

import click

from skyshare_core.cli.options import ScenarioCommand, blame, ods_settings, own_sites, scenario_options, strict_option
from skyshare_core.cli.terminal import print_line, print_notes
from skyshare_core.errors import InputError
from skyshare_core.inputs.times import format_utc, parse_utc
from skyshare_core.ods.feed import open_feed
from skyshare_core.ods.watch import Watch, WatchOptions
from skyshare_core.ods.watch_folder import WatchFolder

_DEFAULTS = WatchOptions()


def _seconds_option(flag: str, default: float, low: int, high: int, help: str) -> Any:
    kind = click.IntRange(low, high)
    return click.option(flag, type=kind, default=int(default), metavar="S", help=f"{help} [{default:g}]")


@click.command("watch", cls=ScenarioCommand, short_help="Follow an ODS feed, and plan each scan before it starts.")
@click.option("--ods", metavar="FILE|URL", required=True, help="The feed: a file, a static address or an ODS service.")
@click.option("--out", metavar="DIR", required=True, help="Write the plans here. A restart carries on from them.")
@_seconds_option("--poll-s", 10, 1, 3600, "Read the feed this often.")
@_seconds_option("--ahead-s", _DEFAULTS.ahead_s, 10, 43_200, "Plan each moment at least this long before it comes.")
@_seconds_option("--lead-s", _DEFAULTS.lead_s, 0, 3600, "Change nothing that begins sooner than this.")
@click.option("--with-background", is_flag=True, help="Also write background.csv: all other beams. It is large.")
@click.option("--once", is_flag=True, help="Do one round and exit.")
@strict_option("Exit 1 after a round in which a record has a doubt or is invalid.")
@click.option("--now", metavar="ISO", help="Start the clock at this time, to rehearse a schedule of another day.")
@scenario_options
def command(
    ods: str,
    out: str,
    poll_s: int,
    ahead_s: int,
    lead_s: int,
    with_background: bool,
    once: bool,
    strict: bool,
    now: str | None,
    **options: Any,
) -> int:
    """Follow an ODS feed, plan the coming windows before they start, and replan the future when a record changes.

    DIR/status.json lists the plans in force and each record's verdict. A service's credentials come from
    SKYSHARE_ODS_CLIENT_ID and SKYSHARE_ODS_CLIENT_SECRET. No baseline is tuned unless --baseline asks for one.

    With --once, exits 1 if a record is not met or only partly planned, and 2 if the feed cannot be read.
    """
    scenario, diameter_m = ods_settings(options | {"baseline": options["baseline"] or "none"})
    if ahead_s < (least_s := 2 * poll_s + scenario.window_s):
        raise InputError(f"--ahead-s must be at least {least_s}, two polls and a window, or plans would come too late.")
    feed, folder = open_feed(ods), WatchFolder(out)
    print_notes(feed.notes)
    with blame("now"):
        offset = parse_utc(now) - datetime.now(UTC) if now else timedelta()

    def clock() -> datetime:
        return datetime.now(UTC) + offset

    def say(line: str) -> None:
        print_line(f"{format_utc(clock().replace(microsecond=0))} {line}", stderr=True)

    with folder.locked():
        settings = WatchOptions(ahead_s, lead_s, with_background, diameter_m, own_sites(options))
        watch = Watch(feed, folder, scenario, settings, say, clock)
        if once:
            watch.step()
            if watch.feed_problem:
                raise InputError(watch.feed_problem)
            is_missed = any(entry["verdict"] in ("not_met", "partial") for entry in watch.entries)
            return int(is_missed or (strict and _is_doubtful(watch)))
        while True:
            due = time.monotonic() + poll_s
            try:
                watch.step()
            except InputError as error:
                say(f"{error} Trying again in {poll_s} s.")
            if strict and _is_doubtful(watch):
                say("Stopping, as --strict asks: a record has a doubt or is invalid. The published plans stand.")
                return 1
            time.sleep(max(due - time.monotonic(), 0))


def _is_doubtful(watch: Watch) -> bool:
    listed = [entry for entry in watch.entries if entry["verdict"] != "withdrawn"]
    return any(entry["doubts"] or entry["verdict"] == "invalid" for entry in listed)
