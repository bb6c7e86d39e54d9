"""From a command's FILE and options to its tensor or problem, with notes on what was understood."""

import functools
import sys
from pathlib import Path
from typing import Any

import click

from teicp_core.cli import sections, writing
from teicp_core.cli.options import Command, decorated, indices
from teicp_core.cli.terminal import note
from teicp_core.errors import InputError
from teicp_core.formats import Reading, read_b, read_tensor
from teicp_core.formats.entry_list import a_few_entries
from teicp_core.formats.reader import PERMUTATIONS
from teicp_core.formats.request import ELEMENT_ORDERS
from teicp_core.formats.sources import contents
from teicp_core.formats.tables.layouts import LAYOUTS
from teicp_core.problem import IDENTITIES, Problem
from teicp_core.tensors import Floats, is_symmetric

SWITCHES = ("layout", "header", "row_numbers", "index_base", "element_order", "order", "n", "permutations")
OF_A_FILE = ("name", *SWITCHES, "b", "b_name", "free")
FILE = click.argument("file", type=click.Path(path_type=Path, allow_dash=True))
READING = (
    sections.reading("--name", metavar="VARIABLE", help="The variable that is A, in a file with several."),
    sections.reading("--layout", type=click.Choice(LAYOUTS), help="What a table's rows are."),
    sections.reading(
        "--header/--no-header", default=None, help="Whether a table's first row gives sizes or numbers the columns."
    ),
    sections.reading(
        "--row-numbers/--no-row-numbers", default=None, help="Whether a table's first column only numbers the rows."
    ),
    sections.reading("--index-base", type=int, metavar="0|1", help="Where the file's indices start."),
    sections.reading(
        "--element-order", type=click.Choice(list(ELEMENT_ORDERS)), help="How a flat list or an unfolding runs."
    ),
    sections.reading("--order", type=int, help="The order m, if a formula or a flat list leaves it open."),
    sections.reading("--n", type=int, help="The dimension, for a formula or a list that leaves out the last indices."),
    sections.reading(
        "--permutations",
        type=click.Choice(PERMUTATIONS),
        default="only",
        help="Whether a listed entry is copied to, or averaged over, its permutations.",
    ),
)
POSING = (
    sections.problem(
        "--b",
        metavar="z|h|FILE",
        help="B: z for |x|^(m-2) x, h for x_i^(m-1), or a tensor.  [default: the file's B if it has one, or z]",
    ),
    sections.reading("--b-name", metavar="VARIABLE", help="The variable that is B."),
    sections.problem("--free", metavar="I,J,...", help="Indices, from 1, with no sign constraint."),
)


def with_tensor(command: Command) -> Command:
    """Gives `A`."""

    @functools.wraps(command)
    def wrapper(file: Path, name: str | None, **rest: Any) -> Any:
        switches = {switch: rest.pop(switch) for switch in SWITCHES}
        return command(A=_noted("A", file, read_tensor(_contents(file), name, filename=file.name, **switches)), **rest)

    return decorated(wrapper, (FILE, *READING))


def with_problem(command: Command) -> Command:
    """Gives `problem`."""

    @functools.wraps(command)
    def wrapper(file: Path, any_sign: bool = False, **rest: Any) -> Any:
        given = {name: rest.pop(name) for name in OF_A_FILE}
        return command(problem=read_problem(file, any_sign=any_sign, **given), **rest)

    return decorated(wrapper, (FILE, *READING, *POSING))


def read_problem(
    file: Path,
    *,
    name: str | None,
    b: str | None,
    b_name: str | None,
    free: str | None,
    any_sign: bool,
    **switches: Any,
) -> Problem:
    data = _contents(file)
    reading = read_tensor(data, name, filename=file.name, **switches)
    A = _noted("A", file, reading)
    B: str | Floats = b or "z"
    if b is not None and b not in IDENTITIES:
        if b != "-" and not Path(b).exists():
            raise InputError(f"--b must be z, h or a file, and there is no file {b!r}.")
        b_data = data if Path(b) == file else _contents(Path(b))
        B = _noted("B", Path(b), read_b(b_data, b_name, A, filename=Path(b).name, **switches), reading)
    elif b is None and (b_name := b_name or reading.partner):
        B = _noted("B", file, read_b(data, b_name, A, filename=file.name, **switches), reading)
        note(f"B is the file's variable {b_name}. Pass --b z or --b h for an identity.")
    elif b is None and reading.identity:
        note(f"B is {reading.identity}, as the file says.")
        B = reading.identity
    elif b_name is not None:
        raise InputError(f"--b-name picks B from a file, so it cannot go with --b {b}.")
    return Problem(A, B, free=indices(free or "", len(A), "--free"), any_sign=any_sign)


def _contents(path: Path) -> bytes:
    """Read once, since A and B may both come from one pipe."""
    writing.protect(path)
    return contents(sys.stdin.buffer if str(path) == "-" else path)


def _noted(symbol: str, file: Path, reading: Reading, earlier: Reading | None = None) -> Floats:
    tensor, symmetric = reading.array, is_symmetric(reading.array)
    source = "standard input" if str(file) == "-" else file.name
    kind = reading.format + f", variable {reading.name}" * bool(reading.name)
    shape = f"order {tensor.ndim}, n = {len(tensor)}, {'symmetric' if symmetric else 'not symmetric'}"
    note(f"{symbol} from {source} ({kind}): {shape}. {a_few_entries(symbol, tensor, symmetric)}")
    known = (reading.doubt, *(earlier.notes if earlier else ()))  # the doubt was printed as a warning
    note(*("B: " * bool(earlier) + sentence for sentence in reading.notes if sentence not in known))
    return tensor
