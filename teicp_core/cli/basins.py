from pathlib import Path
from typing import Any

import click

from teicp_core.cli import options, reading, sections, writing
from teicp_core.cli.output import file_title
from teicp_core.cli.terminal import note, progress_bar
from teicp_core.exports.files import MAP_FILE_TYPES
from teicp_core.figures.map_picture import COLOURINGS
from teicp_core.problem import Problem
from teicp_core.studies.basins import basin_map


@sections.command("basins")
@reading.with_problem
@options.any_sign_option
@writing.file_option("-o", "--output", endings=MAP_FILE_TYPES, what="the map", required=True)
@sections.starts("--resolution", type=int, default=512, help="The map's width in pixels.")
@options.t0_option
@sections.starts("--corners", metavar="I,J,K", help="For n > 3, the face of the simplex.  [default: 1,2,3]")
@sections.starts("--t-max", type=float, help="For n = 2, the largest t0.")
@sections.output(
    "--colour-by", "colouring", type=click.Choice(list(COLOURINGS)), default="solution", help="What the colours show."
)
@options.with_method
@options.with_workers
def command(problem: Problem, output: Path, colouring: str, corners: str | None, **arguments: Any) -> None:
    """Draw where each start on the simplex ends up, for the tensor in FILE. By default t0 is 1."""
    face = None if corners is None else options.indices(corners, problem.n, "--corners")
    with progress_bar("Drawing the map") as progress:
        basins = basin_map(problem, corners=face, progress=progress, **arguments)
    is_saved = writing.save_map(basins, output, colouring=colouring, title=file_title())
    note(*basins.notes)
    click.echo(basins.summary + f" The map is in {output}." * is_saved)
