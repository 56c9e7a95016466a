"""`skyshare serve`."""

from pathlib import Path

import click

from skyshare_core.cli.terminal import print_notes
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.elements import CELESTRAK_CHOICES, fetch_celestrak, load_elements
from skyshare_core.scenario import Scenario


@click.command("serve")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=5006, metavar="N", help="If busy, the next free one. [5006]"
)
@click.option("--address", default="127.0.0.1", metavar="A", help="Where to listen; 0.0.0.0 is everywhere. [127.0.0.1]")
@click.option("--public-url", metavar="URL", help="Behind a proxy: the address that visitors open, with its path.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--elements",
    default="modelled",
    metavar="FILE",
    help="The orbits to start with: a file, celestrak or celestrak-gp.",
)
def command(port: int, address: str, public_url: str | None, no_browser: bool, elements: str) -> int:
    """Serve the dashboard until Ctrl+C. If SKYSHARE_PASSWORD is set, visitors must log in with it."""
    scenario = Scenario(elements=elements)
    load_elements(scenario.elements)  # a bad file is refused before anything is served
    if isinstance(scenario.elements, DataFile):  # visitors see its name, not the server's folders
        scenario = scenario.replace(elements=DataFile(Path(elements).name, scenario.elements.content))
    elif scenario.elements in CELESTRAK_CHOICES:  # once, here: opening a page never downloads
        file, notes = fetch_celestrak(choice=scenario.elements)
        print_notes(notes)
        scenario = scenario.replace(elements=file, other_elements=_oneweb_orbits(scenario.elements))

    from dashboard.server import serve

    serve(scenario, address, port, open_browser=not no_browser, public_url=public_url)
    return 0


def _oneweb_orbits(choice: str) -> DataFile | str:
    """For visitors who count OneWeb's beams. Without them the page uses its modelled orbits."""
    try:
        file, notes = fetch_celestrak("oneweb", choice)
    except InputError as error:
        print_notes([f"OneWeb's orbits will be modelled. {error}"])
        return "auto"
    print_notes(notes)
    return file if load_elements(file).holds("oneweb") else "auto"
