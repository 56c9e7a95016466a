"""The scenario's settings as flags, for every command that runs one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypeVar

import click

from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.sites import Site, find_site, read_sites
from skyshare_core.inputs.sky_sources import find_source
from skyshare_core.inputs.times import format_utc, is_relative, parse_start
from skyshare_core.ods.records import SET_BY_RECORD
from skyshare_core.scenario import SETTINGS, Scenario
from skyshare_core.scenario.assumption_sets import ASSUMPTION_SETS, REALISTIC
from skyshare_core.scenario.observation import SITE_FACTS
from skyshare_core.scenario.presets import BAND_PRESETS
from skyshare_core.scenario.scenario_file import load_scenario
from skyshare_core.scenario.settings import Setting
from skyshare_core.text.setting_names import flag_of

F = TypeVar("F", bound=Callable[..., Any])

_PRESET_GROUPS = {"band": "observation", "threshold_preset": "telescope"}
_HEADINGS = {
    "": "Options",
    "telescope": "Telescope",
    "observation": "Observation",
    "schedule": "Schedule",
    "region": "The region that may change",
    "constellation": "Constellation",
    "others": "Other operators",
    "demand": "Demand",
    "margin": "Planning for error",
    "tba": "TBA by hand",
    "receiver": "Receiver",
    "model": "The model's assumptions",
}
_EVERYDAY = {
    "--site ID": "The telescope; `skyshare sites` lists them.",
    "--lat DEG, --lon DEG": "Or its position, north and east positive.",
    "--diameter-m M": "The dish's diameter.",
    "--threshold-jy JY": "The limit on the mean interference.",
    "--source NAME": "A common calibrator or maser, such as 3C286. Give --assumptions too.",
    "--ra-deg DEG, --dec-deg DEG": "Or a J2000 position, decimal or sexagesimal.",
    "--start ISO": "UTC: 2026-01-22T08:00Z or 'tomorrow 20:00'.",
    "--duration-s S": "How long.",
    "--band NAME": f"One of {', '.join(BAND_PRESETS)}.",
    "--assumptions paper|realistic": "The paper's ideal world, or the real sky.",
    "--load N": "Under realistic, the assumed share of the fleet's capacity in use.",
    "--antenna FILE": "The satellites' own pattern: a CSV of gain against off-axis angle.",
    "--elements celestrak|FILE": "Real orbits, instead of modelled ones.",
    "--ods FILE": "Take the observations from an ODS schedule.",
    "--scenario FILE": "Start from a scenario file.",
    "--out DIR": "Write the result files here.",
    "--report FILE": "Write a report with charts, as one HTML file.",
    "--help-all": "List every option, with its default.",
}


@contextmanager
def blame(name: str) -> Iterator[None]:
    """Put this option's flag in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag_of(name)}: {error}") from None


class ScenarioCommand(click.Command):
    """Its help lists the many flags by topic."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {group: [] for group in _HEADINGS}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                name = str(parameter.name)
                sections[SETTINGS[name].group if name in SETTINGS else _PRESET_GROUPS.get(name, "")].append(record)
        for group, records in sections.items():
            with formatter.section(_HEADINGS[group]):
                formatter.write_dl(records)


class BriefCommand(ScenarioCommand):
    """Its `--help` lists the everyday flags, and its `--help-all` every one."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        help_all = click.option(
            "--help-all",
            is_flag=True,
            is_eager=True,
            expose_value=False,
            callback=self._show_all,
            help="Show every option and exit.",
        )
        help_all(self)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if ctx.meta.get("help_all"):
            super().format_options(ctx, formatter)
        else:
            with formatter.section("Everyday options"):
                formatter.write_dl(list(_EVERYDAY.items()))

    def _show_all(self, ctx: click.Context, _: click.Parameter, is_asked: bool) -> None:
        if is_asked:
            ctx.meta["help_all"] = True
            click.echo(ctx.get_help())
            ctx.exit()


def strict_option(help: str) -> Callable[[F], F]:
    return click.option("--strict", is_flag=True, help=help)


def scenario_options(command: F) -> F:
    """Add the flags that `scenario_from` reads. Values stay text until the scenario checks them."""
    bands = ", ".join(f"{name} ({each.low_ghz:.9g}-{each.high_ghz:.9g})" for name, each in BAND_PRESETS.items())
    options = [
        click.option(
            "--scenario", "scenario_file", metavar="FILE", help="Start from a scenario file or a summary.json."
        ),
        click.option(
            "--sites", "sites_file", metavar="FILE", help="A CSV of your own sites, for --site to choose from."
        ),
        click.option(
            "--also-protect", metavar="ID", multiple=True, help="Another site that observes at the same time."
        ),
        click.option(
            "--band",
            type=click.Choice(list(BAND_PRESETS), case_sensitive=False),
            metavar="NAME",
            help=f"The observed band by name. In GHz: {bands}.",
        ),
        *(_option(setting) for setting in SETTINGS.values()),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def given_settings(options: dict[str, Any]) -> dict[str, Any]:
    """The settings whose flags were used."""
    return {name: value for name, value in options.items() if name in SETTINGS and value is not None}


def own_sites(options: dict[str, Any]) -> tuple[Site, ...]:
    return read_sites(DataFile.read(options["sites_file"])) if options["sites_file"] else ()


def scenario_from(options: dict[str, Any]) -> Scenario:
    """The scenario file's settings, or the defaults, with the flags laid over them."""
    given, sites = given_settings(options), own_sites(options)
    if "site" in given and given.keys() & {"lat_deg", "lon_deg"}:
        raise InputError("Give either --site, or --lat and --lon.")
    if ("lat_deg" in given) != ("lon_deg" in given):
        raise InputError("Give --lat and --lon together.")
    if options.get("band"):
        if given.keys() & {"freq_low_ghz", "freq_high_ghz"}:
            raise InputError("Give either --band, or --freq-low-ghz and --freq-high-ghz.")
        given |= BAND_PRESETS[options["band"]].settings
    # Commands from before there were sets of assumptions used the name as a label, and must keep their pointing.
    if (
        "assumptions" in given
        and not given.keys() & {"ra_deg", "dec_deg"}
        and (source := find_source(given.get("source", "")))
    ):
        given |= source.settings
    if is_relative(typed := given.get("start", "")):
        with blame("start"):
            given["start"] = parse_start(typed)
        click.echo(f"Read --start {typed} as {format_utc(given['start'])}.", err=True)
    if "site" in given:
        given = _site_settings(find_site(given.pop("site"), sites)) | given
    path = options["scenario_file"]
    scenario = load_scenario(path, **given) if path else Scenario(**given)
    with blame("also_protect"):
        others = [find_site(name, sites) for name in options["also_protect"]]
    companions = [scenario.observations[0].replace(id="", **_site_settings(site)) for site in others]
    return scenario.replace(observations=[*scenario.observations, *companions])


def ods_settings(options: dict[str, Any]) -> tuple[Scenario, float | None]:
    """Return the settings for every ODS record, and the dish diameter for those that lack one, if it was given."""
    given = given_settings(options)
    clashing = [flag_of(name) for name in given if name in SET_BY_RECORD]
    clashing += [flag_of(name) for name in ("also_protect", "band") if options[name]]
    if clashing:
        raise InputError(
            f"{', '.join(clashing)} cannot be used with --ods: each record gives its own site, time, pointing and "
            "band. Change the record instead."
        )
    scenario = scenario_from(options)
    return scenario, scenario.observations[0].diameter_m if "diameter_m" in given else None


def _site_settings(site: Site) -> dict[str, Any]:
    return {"site": site.id} | {name: getattr(site, name) for name in SITE_FACTS}


def _option(setting: Setting) -> Callable[[F], F]:
    if setting.kind is bool:
        return click.option(flag_of(setting.name), setting.name, is_flag=True, default=None, help=setting.help)
    if setting.choices:
        metavar = "|".join((*setting.choices, "FILE") if setting.takes_file else setting.choices)
    elif setting.kind in (int, float):
        metavar = "DEG" if setting.unit == "°" else setting.unit.upper() if setting.unit.isalpha() else "N"
    else:
        metavar = "ISO" if setting.kind is datetime else "TEXT"
    text, default = f"{setting.title}. {setting.help}", _default_text(setting.default)
    if setting.name in ASSUMPTION_SETS[REALISTIC]:
        text += f" [{default or 'none'}; {REALISTIC}: {_default_text(ASSUMPTION_SETS[REALISTIC][setting.name])}]"
    elif default:
        text += f" [{default}]"
    return click.option(flag_of(setting.name), setting.name, metavar=metavar, help=text)


def _default_text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else "" if value is None else str(value)
