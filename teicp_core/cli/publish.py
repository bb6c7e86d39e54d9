"""The `publish` command."""

from pathlib import Path

import click

from teicp_core.cli.output import progress_bar
from teicp_core.lessons import LESSONS
from teicp_core.lessons.site import publish


@click.command("publish")
@click.option(
    "-o",
    "--output",
    "folder",
    metavar="FOLDER",
    type=click.Path(path_type=Path, file_okay=False),
    required=True,
    help="Where the pages go. It is made if it is missing.",
)
def publish_command(folder: Path) -> None:
    """Write the lessons as static pages, which work on any course site and from disk, with no network."""
    with progress_bar("Computing the lessons") as progress:
        publish(folder, progress)
    click.echo(f"The {len(LESSONS)} lessons are in {folder}. Open {folder / 'index.html'}, or upload the whole folder.")
