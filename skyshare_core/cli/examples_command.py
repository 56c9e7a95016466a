"""`skyshare examples`."""

from pathlib import Path

import click

from skyshare_core.bundled import asset_path
from skyshare_core.errors import InputError


@click.command("examples")
@click.argument("folder", default="examples", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Copy the example scenarios and input files into FOLDER, by default ./examples.

    A file that is already there is kept as it is.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for example in sorted(asset_path("examples").iterdir()):
            copy = folder / example.name
            if copy.exists():
                click.echo(f"Kept {copy}, which is already there.", err=True)
            else:
                copy.write_bytes(example.read_bytes())
                click.echo(copy)
    except OSError as error:
        raise InputError(f"{folder}: cannot write the examples there: {error.strerror}.") from None
