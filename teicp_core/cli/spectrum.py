from pathlib import Path
from typing import Any

import click

from teicp_core import text
from teicp_core.cli import options, reading, sections, writing
from teicp_core.cli.output import file_title, print_json, print_solutions, solutions_record
from teicp_core.cli.terminal import note, progress_bar
from teicp_core.problem import Problem
from teicp_core.studies.spectrum import check_size, count_paths, spectrum


@sections.command("spectrum")
@reading.with_problem
@options.seed_option
@options.json_option
@writing.output_option
@options.with_workers
def command(problem: Problem, as_json: bool, output: Path | None, **arguments: Any) -> None:
    """Find the Pareto eigenpairs of every sign for the tensor in FILE, and say whether that is all of them."""
    check_size(problem)
    note(f"{text.count(count_paths(problem), 'path' if problem.order > 2 else 'eigenpair')} to follow.")
    with progress_bar("Solving support by support") as progress:
        found = spectrum(problem, progress=progress, **arguments)
    writing.save_table(found, output, title=file_title())
    if as_json:
        supports = {"doubtful": found.doubtful, "continua": found.continua}
        from_one = {name: [[i + 1 for i in support] for support in each] for name, each in supports.items()}
        print_json(solutions_record(found, file_title()) | {"complete": found.complete} | from_one)
    else:
        print_solutions(found.solutions, {})
        click.echo("\n" * bool(found.solutions) + found.summary)
