import dataclasses

import click

from teicp_core.cli import options, reading, sections
from teicp_core.cli.output import print_json
from teicp_core.cli.terminal import progress_bar
from teicp_core.studies.perron import largest_h_eigenvalue
from teicp_core.tensors import Floats


@sections.command("largest-h-eigenvalue")
@reading.with_tensor
@options.json_option
def command(A: Floats, as_json: bool) -> None:
    """Find the largest H-eigenvalue of the nonnegative tensor in FILE, between a lower and an upper bound."""
    with progress_bar("Closing the bounds"):
        found = largest_h_eigenvalue(A)
    if as_json:
        print_json(dataclasses.asdict(found) | {"x": found.x.tolist()})
    else:
        click.echo(f"{found}\n{found.lower!r} ≤ λ ≤ {found.upper!r}")
