from pathlib import Path
from typing import Any

import click

from teicp_core.cli import options, reading, sections, writing
from teicp_core.cli.output import file_title, print_json, print_study, study_record
from teicp_core.cli.terminal import note, progress_bar
from teicp_core.methods.starts import SAMPLINGS
from teicp_core.problem import Problem
from teicp_core.studies.multistart import multistart


@sections.command("solve")
@reading.with_problem
@options.any_sign_option
@sections.starts("--starts", type=int, default=1000, help="How many random starts.")
@sections.starts(
    "--sampling",
    type=click.Choice(list(SAMPLINGS)),
    default="paper",
    help="x0 from the unit cube with a random t0, or evenly on the simplex.",
)
@options.t0_option
@options.seed_option
@options.json_option
@writing.output_option
@writing.table_option("solutions", "starts", "failures")
@options.with_method
@options.with_workers
def command(problem: Problem, as_json: bool, output: Path | None, table: str, **arguments: Any) -> None:
    """Run many starts on the tensor in FILE, and list the distinct solutions found.

    A solution has w = (λB − A)x^(m-1) ≥ 0. For the convention (A − λB)x^(m-1) ≥ 0, negate A and read −λ.
    """
    with progress_bar("Running the starts") as progress:
        study = multistart(problem, progress=progress, **arguments)
    writing.save_table(study, output, table, file_title())
    note(*study.notes)
    if as_json:
        print_json(study_record(study, file_title()))
    else:
        print_study(study)
