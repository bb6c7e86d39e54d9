from typing import Any

import click

from teicp_core.cli import options, sections
from teicp_core.cli.output import print_json, print_table
from teicp_core.cli.terminal import progress_bar
from teicp_core.exports.provenance import provenance
from teicp_core.exports.table_files import records
from teicp_core.studies.paper import TABLES, Reproduction, recompute


@sections.command("paper")
@sections.problem(
    "--table",
    "numbers",
    type=click.Choice(list(TABLES)),
    multiple=True,
    help="A table to recompute; repeat it for more. Table 4 is the tensor behind Table 5.  [default: all]",
)
@sections.problem("--full", is_flag=True, help="Every row at full size, which takes minutes.")
@options.seed_option
@options.json_option
@options.with_workers
def command(numbers: tuple[int, ...], as_json: bool, **arguments: Any) -> None:
    """Recompute the tables of Chen and Qi's paper, and set them beside the published figures."""
    results = []
    for number in dict.fromkeys(numbers or TABLES):
        with progress_bar(f"Table {number}") as progress:
            results.append(result := recompute(number, progress=progress, **arguments))
        if not as_json:
            click.secho(f"{result.heading}\n", bold=True)
            print_table(result.display_lines(), left=("agrees", "from", "x", "w"))
            click.echo("\n".join(["", result.verdict, *result.notes, *result.source.differences, ""]))
    if as_json:
        print_json({"tables": list(map(_record, results))})


def _record(result: Reproduction) -> dict[str, Any]:
    return {
        "number": result.number,
        "title": result.source.title,
        "rows": records(result.table),
        "settings": provenance(result),
        "verdict": result.verdict,
        "notes": result.notes,
        "differences": result.source.differences,
    }
