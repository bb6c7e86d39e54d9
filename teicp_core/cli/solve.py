from pathlib import Path
from typing import Any

import click

from teicp_core.cli import options, writing
from teicp_core.cli.output import file_title, note, print_json, print_study, progress_bar, study_record
from teicp_core.exports.files import write_table
from teicp_core.methods.starts import SAMPLINGS
from teicp_core.problem import Problem
from teicp_core.studies.multistart import multistart


@click.command("solve")
@options.with_problem
@options.any_sign_option
@click.option("--starts", type=int, default=1000, show_default=True, help="How many random starts.")
@click.option("--sampling", type=click.Choice(list(SAMPLINGS)), default="paper", show_default=True)
@options.t0_option
@options.seed_option
@options.json_option
@writing.output_option
@writing.table_option("solutions", "starts")
@options.workers_option
@options.with_method
def command(problem: Problem, as_json: bool, output: Path | None, table: str, **arguments: Any) -> None:
    """Run many starts on the tensor in FILE, and list the distinct solutions found.

    A solution has w = (λB − A)x^(m-1) ≥ 0. For the convention (A − λB)x^(m-1) ≥ 0, negate A and read −λ.
    """
    with progress_bar("Running the starts") as progress:
        study = multistart(problem, progress=progress, **arguments)
    for sentence in study.notes:
        note(sentence)
    if as_json:
        print_json(study_record(study, file_title()))
    else:
        print_study(study)
    if output:
        write_table(study, output, table=table, title=file_title())
