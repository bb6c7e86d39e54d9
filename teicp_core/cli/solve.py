from typing import Any

import click

from teicp_core import text
from teicp_core.cli import options
from teicp_core.cli.output import note, print_json, print_solutions, progress_bar, solution_record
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
@options.workers_option
@options.with_method
def command(problem: Problem, as_json: bool, **arguments: Any) -> None:
    """Run many starts on the tensor in FILE, and list the distinct solutions found.

    A solution has w = (λB − A)x^(m-1) ≥ 0. For the convention (A − λB)x^(m-1) ≥ 0, negate A and read −λ.
    """
    with progress_bar("Running the starts") as progress:
        study = multistart(problem, progress=progress, **arguments)
    for sentence in study.notes:
        note(sentence)
    if as_json:
        solutions = [solution_record(each) | {"hits": each.hits} for each in study.solutions]
        print_json({"solutions": solutions, "starts": len(study.starts), "failures": study.failures})
        return
    table = study.table
    hits, shares, steps = table.hits.map(str), table.share.map(text.percent), table.mean_iterations.map("{:.1f}".format)
    print_solutions(study.solutions, {"hits": hits, "share": shares, "steps": steps})
    click.echo("\n" * bool(study.solutions) + study.summary)
    for status, how_many in study.failures.items():
        click.echo(f"{how_many:>8,}  {status.label}. {status.advice}")
