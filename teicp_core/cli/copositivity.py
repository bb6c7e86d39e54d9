from typing import Any

import click

from teicp_core.cli import options
from teicp_core.cli.output import print_json, progress_bar
from teicp_core.studies.copositivity import copositivity
from teicp_core.tensors import Floats


@click.command("copositivity")
@options.with_tensor
@options.seed_option
@options.json_option
@options.workers_option
def command(A: Floats, as_json: bool, **arguments: Any) -> None:
    """Decide whether A x^m ≥ 0 for all x ≥ 0, for the tensor in FILE: strict, boundary, no or undecided."""
    with progress_bar("Testing") as progress:
        found = copositivity(A, progress=progress, **arguments)
    if as_json:
        witness = None if found.witness is None else found.witness.tolist()
        print_json({"verdict": found.verdict, "witness": witness, "reason": found.reason})
    else:
        click.echo(found)
