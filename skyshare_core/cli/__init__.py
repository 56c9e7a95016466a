"""The `skyshare` command. Each subcommand is the `command` of the module `NAME_command`.

Exit 0: the threshold is met. 1: it is not. 2: bad input. 70: an unexpected failure. Results go to standard output, all
else to standard error. The engine is imported only once a command needs it, so that the help comes at once.
"""

import atexit
import gc
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

import click

from skyshare_core.errors import InputError
from skyshare_core.version import __version__

COMMANDS = {
    "serve": "Open the dashboard in a browser.",
    "run": "Schedule an observation or an ODS file, and compare policies.",
    "watch": "Follow an ODS feed, and plan each scan before it starts.",
    "audit": "Recompute a saved result from its beams.",
    "study": "Sweep a setting, and chart it.",
    "sites": "List the telescopes that --site knows.",
    "celestrak": "Say why downloads of orbits have stopped, and resume them.",
    "examples": "Copy the example scenarios and ODS schedule into a folder.",
}
EXIT_BAD_INPUT = 2
EXIT_FAILURE = 70  # EX_SOFTWARE in sysexits.h
_EXIT_INTERRUPTED = 130
_EXIT_PIPE_CLOSED = 141
_COMPILING = "Compiling the numerical kernels that this run needs. Each is compiled once, in under a minute in all."


class _Commands(click.Group):
    """Imports a command only when it is asked for, so that `run` never loads the dashboard."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return import_module(f"{__name__}.{name}_command").command if name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, prog_name="skyshare")
@click.pass_context
def _skyshare(ctx: click.Context) -> None:
    """Schedule satellite beams so that radio telescopes stay under their interference threshold.

    With no command, serve the dashboard.
    """
    from skyshare_core.kernel_cache import on_first_compile

    ctx.with_resource(on_first_compile(lambda: print(_COMPILING, file=sys.stderr)))


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy code page has no φ
            stream.reconfigure(errors="replace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    if arguments is None and words[0] == "run":
        # A short process would spend a fifth of its time searching its libraries for garbage, most of it on exit.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    try:
        code = _skyshare.main(words, "skyshare", standalone_mode=False)
    except click.ClickException as error:
        code = _refuse(error.format_message())
    except InputError as error:
        code = _refuse(str(error), error.field)
    except click.Abort as stop:  # Click takes any EOFError for the user's Ctrl+D, but no command reads the keyboard
        code = _fail(stop.__cause__) if isinstance(stop.__cause__, EOFError) else _EXIT_INTERRUPTED
    except SystemExit as stop:  # Click and Rich exit with 1 when the reader has gone, which would mean "not met"
        code = _EXIT_PIPE_CLOSED if isinstance(stop.__context__, BrokenPipeError) else stop.code
    except Exception as error:
        code = _fail(error)
    sys.exit(code or 0)


def _refuse(message: str, field: str | None = None) -> int:
    from skyshare_core.cli.options import flag_of
    from skyshare_core.scenario import SETTINGS
    from skyshare_core.text.setting_names import word_settings

    if field in (*SETTINGS, "cluster"):
        message = f"{flag_of(str(field))}: {message}"
    click.echo(f"Error: {word_settings(message, flag_of)}", err=True)
    return EXIT_BAD_INPUT


def _fail(error: Exception) -> int:
    cause = traceback.format_exception_only(error)[0].splitlines()[0][:300]
    if os.environ.get("SKYSHARE_DEBUG"):
        traceback.print_exception(error)
    else:
        click.echo(f"Unexpected failure: {cause}\nSet SKYSHARE_DEBUG=1 to see where it happened.", err=True)
    return EXIT_FAILURE
