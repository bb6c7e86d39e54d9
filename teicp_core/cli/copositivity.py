from typing import Any

import click

from teicp_core.cli import options, reading, sections
from teicp_core.cli.output import print_json
from teicp_core.cli.terminal import progress_bar
from teicp_core.studies.copositivity import copositivity
from teicp_core.tensors import Floats


@sections.command("copositivity")
@reading.with_tensor
@options.seed_option
@options.json_option
@options.with_workers
def command(A: Floats, as_json: bool, **arguments: Any) -> None:
    """Decide whether A x^m ≥ 0 for all x ≥ 0, for the tensor in FILE: strict, boundary, no or undecided."""
    with progress_bar("Testing") as progress:
        found = copositivity(A, progress=progress, **arguments)
    if as_json:
        witness = None if found.witness is None else found.witness.tolist()
        print_json({"verdict": found.verdict, "witness": witness, "reason": found.reason})
    else:
        click.echo(found)
