from pathlib import Path
from typing import Any

import click

from teicp_core.cli import options
from teicp_core.cli.output import file_title, note, progress_bar
from teicp_core.exports.files import MAP_FILE_TYPES, check_destination, write_map
from teicp_core.figures.map_picture import COLOURINGS
from teicp_core.problem import Problem
from teicp_core.studies.basins import basin_map


@click.command("basins")
@options.with_problem
@options.any_sign_option
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), required=True, help="A .png, .svg, .pdf or .html file."
)
@click.option("--resolution", type=int, default=512, show_default=True, help="The map's width in pixels.")
@options.t0_option
@click.option("--corners", metavar="I,J,K", help="For n > 3, the face of the simplex.  [default: 1,2,3]")
@click.option("--t-max", type=float, help="For n = 2, the largest t0.")
@click.option("--colour-by", "colouring", type=click.Choice(list(COLOURINGS)), default="solution", show_default=True)
@options.workers_option
@options.with_method
def command(problem: Problem, output: Path, colouring: str, corners: str | None, **arguments: Any) -> None:
    """Draw where each start on the simplex ends up, for the tensor in FILE. By default t0 is 1."""
    check_destination(output, MAP_FILE_TYPES)
    face = None if corners is None else options.indices(corners, problem.n, "--corners")
    with progress_bar("Drawing the map") as progress:
        basins = basin_map(problem, corners=face, progress=progress, **arguments)
    write_map(basins, output, colouring=colouring, title=file_title())
    for sentence in basins.notes:
        note(sentence)
    click.echo(f"{basins.summary} The map is in {output}.")
