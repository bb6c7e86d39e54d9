"""The commands that run many starts on one problem: `solve`, `basins` and `run`."""

from pathlib import Path
from typing import Any

import click

from teicp_core import text
from teicp_core.cli import file_options, options
from teicp_core.cli.output import file_title, note, print_json, print_study, progress_bar, study_record
from teicp_core.experiment.link import read_experiment
from teicp_core.experiment.value import COLOURINGS
from teicp_core.exports.files import MAP_FILE_TYPES
from teicp_core.exports.tables import records
from teicp_core.methods.starts import SAMPLINGS
from teicp_core.problem import Problem
from teicp_core.studies.basins import basin_map
from teicp_core.studies.coverage import tables_of
from teicp_core.studies.multistart import multistart


@options.subcommand("solve")
@file_options.with_problem
@options.any_sign_option
@options.starts("--starts", type=int, default=1000, help="How many random starts.")
@options.starts(
    "--sampling",
    type=click.Choice(list(SAMPLINGS)),
    default="paper",
    help="x0 from the unit cube with a random t0, or evenly on the simplex.",
)
@options.t0_option
@options.seed_option
@options.json_option
@file_options.output_option
@file_options.table_option("solutions", "starts", "failures")
@options.with_method
@options.with_workers
def solve_command(problem: Problem, as_json: bool, output: Path | None, table: str, **arguments: Any) -> None:
    """Run many starts on the tensor in FILE, and list the distinct solutions found.

    A solution has w = (λB − A)x^(m-1) ≥ 0. For the convention (A − λB)x^(m-1) ≥ 0, negate A and read −λ.
    """
    with progress_bar("Running the starts") as progress:
        study = multistart(problem, progress=progress, **arguments)
    file_options.save_table(study, output, table, file_title())
    note(*study.notes)
    if as_json:
        print_json(study_record(study, file_title()))
    else:
        print_study(study)


@options.subcommand("basins")
@file_options.with_problem
@options.any_sign_option
@file_options.file_option("-o", "--output", endings=MAP_FILE_TYPES, what="the map", required=True)
@options.starts("--resolution", type=int, default=512, help="The map's width in pixels.")
@options.t0_option
@options.starts("--corners", metavar="I,J,K", help="For n > 3, the face of the simplex.  [default: 1,2,3]")
@options.starts("--t-max", type=float, help="For n = 2, the largest t0.")
@options.output(
    "--colour-by", "colouring", type=click.Choice(list(COLOURINGS)), default="solution", help="What the colours show."
)
@options.with_method
@options.with_workers
def basins_command(problem: Problem, output: Path, colouring: str, corners: str | None, **arguments: Any) -> None:
    """Draw where each start on the simplex ends up, for the tensor in FILE. By default t0 is 1."""
    face = None if corners is None else options.indices(corners, problem.n, "--corners")
    with progress_bar("Drawing the map") as progress:
        basins = basin_map(problem, corners=face, progress=progress, **arguments)
    is_saved = file_options.save_map(basins, output, colouring=colouring, title=file_title())
    note(*basins.notes)
    click.echo(basins.summary + f" The map is in {output}." * is_saved)


@options.subcommand("run")
@click.argument("source", metavar="EXPERIMENT")
@options.json_option
@file_options.output_option
@file_options.table_option("solutions", "starts", "failures", "trace")
@file_options.file_option("--map", "map_path", endings=MAP_FILE_TYPES, what="its map")
@options.with_workers
def run_command(
    source: str, as_json: bool, output: Path | None, table: str, map_path: Path | None, **running: Any
) -> None:
    """Repeat an EXPERIMENT that the app exported, from its file or its link: the starts and the selected run."""
    file_options.protect(source)
    experiment = read_experiment(source)
    title = experiment.source.title
    note(f"{title}: {experiment.problem}, {experiment.method}")
    with progress_bar("Running the starts") as progress:
        run, study = experiment.run(), experiment.study(progress=progress, **running)
    file_options.save_table(run if table == "trace" else study, output, table, title)
    if map_path:
        with progress_bar("Drawing the map") as progress:
            basins = experiment.basins(progress=progress, **running)
        file_options.save_map(
            basins, map_path, colouring=experiment.view.colouring, run=run, title=title, colours=experiment.colours
        )
    note(*study.notes)
    if as_json:
        trace = records(tables_of(run)["trace"].columns())
        print_json(study_record(study, title) | {"selected": {"status": run.status, "trace": trace}})
    else:
        print_study(study)
        click.echo(f"\nThe selected run, from x0 = {text.vector(run.start[:-1])}: {run.message}")
