"""`skyshare celestrak`."""

import click

from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.celestrak import celestrak_host


@click.command("celestrak")
@click.option("--resume", is_flag=True, help="Allow downloads again, in running programs too. Find the cause first.")
def command(resume: bool) -> int:
    """List the requests to CelesTrak that failed. Exits 1 while downloads are paused or stopped. Downloads nothing."""
    host = celestrak_host()
    history = host.history()
    if resume:
        try:
            host.resume()
        except OSError as error:
            raise InputError(f"{error.filename}: cannot delete this record of failures ({error.strerror}).") from None
    problem = host.problem()
    for line in history:
        if line not in problem:
            click.echo(line)
    click.echo(problem or "Downloads from CelesTrak are allowed.")
    return int(bool(problem))
