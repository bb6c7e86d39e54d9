"""Options that commands share. Each decorator turns its options into one argument of the command."""

import functools
import re
import sys
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import click

from teicp_core.cli.output import note
from teicp_core.errors import InputError, check_count
from teicp_core.formats import Reading, read_b, read_tensor
from teicp_core.formats.base import ELEMENT_ORDERS
from teicp_core.formats.reader import LAYOUTS, PERMUTATIONS
from teicp_core.formats.sources import contents
from teicp_core.methods import METHODS
from teicp_core.methods.settings import Setting, settings_of
from teicp_core.methods.starts import T0, parse_number
from teicp_core.problem import IDENTITIES, Problem
from teicp_core.tensors import Floats

Command = Callable[..., Any]

SWITCHES = ("layout", "index_base", "element_order", "order", "n", "permutations")
READING = (
    click.argument("file", type=click.Path(path_type=Path, allow_dash=True)),
    click.option("--name", help="The variable that is A, in a file with several. FILE may be - for standard input."),
    click.option("--layout", type=click.Choice(LAYOUTS), help="What a table's rows are."),
    click.option("--index-base", type=int, metavar="0|1", help="Where the file's indices start."),
    click.option("--element-order", type=click.Choice(list(ELEMENT_ORDERS)), help="How a flat list of values runs."),
    click.option("--order", type=int, help="The order m, if a formula leaves it open."),
    click.option("--n", type=int, help="The dimension, for a formula or a list that leaves out the last indices."),
    click.option(
        "--permutations",
        type=click.Choice(PERMUTATIONS),
        default="only",
        show_default=True,
        help="Whether a listed entry is copied to, or averaged over, its permutations.",
    ),
)
POSING = (
    click.option("--b", metavar="z|h|FILE", help="B.  [default: the file's B if it has one, or z]"),
    click.option("--b-name", help="The variable that is B."),
    click.option("--free", metavar="I,J,...", default="", help="Indices, from 1, with no sign constraint."),
)
any_sign_option = click.option("--any-sign", is_flag=True, help="Accept eigenvalues of any sign.")
seed_option = click.option("--seed", type=int, default=0, show_default=True, help="It decides all that is random.")
workers_option = click.option("--workers", type=int, help="Threads.  [default: all cores]")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
t0_option = click.option(
    "--t0",
    metavar="NUMBER|follow",
    callback=lambda ctx, option, word: _t0(word),
    help="One t0 for all starts, or the root of each one's Rayleigh quotient.",
)


class LiveChoice(click.Choice):
    """The names that a table has when they are asked for, since a plugin may add some after the import."""

    def __init__(self, table: Collection[str]) -> None:
        self.table, self.case_sensitive = table, True

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.table)


def with_tensor(command: Command) -> Command:
    """Gives `A`."""

    @functools.wraps(command)
    def wrapper(file: Path, name: str | None, **rest: Any) -> Any:
        switches = _switches(rest)
        return command(A=_noted(read_tensor(_contents(file), name, **switches)), **rest)

    return _decorated(wrapper, READING)


def with_problem(command: Command) -> Command:
    """Gives `problem`."""

    @functools.wraps(command)
    def wrapper(file: Path, name: str | None, b: str | None, b_name: str | None, free: str, **rest: Any) -> Any:
        switches, any_sign = _switches(rest), rest.pop("any_sign", False)
        data = _contents(file)
        reading = read_tensor(data, name, **switches)
        A = _noted(reading)
        B: str | Floats = b or "z"
        if b is not None and b not in IDENTITIES:
            if b != "-" and not Path(b).exists():
                raise InputError(f"--b must be z, h or a file, and there is no file {b!r}.")
            B = _noted(read_b(data if Path(b) == file else _contents(Path(b)), b_name, A, **switches), reading)
        elif b is None and (b_name := b_name or reading.partner):
            note(f"B is the file's variable {b_name}. Pass --b z or --b h for an identity.")
            B = _noted(read_b(data, b_name, A, **switches), reading)
        elif b is None and reading.identity:
            note(f"B is {reading.identity}, as the file says.")
            B = reading.identity
        return command(problem=Problem(A, B, free=indices(free, len(A), "--free"), any_sign=any_sign), **rest)

    return _decorated(wrapper, (*READING, *POSING))


def with_method(command: Command) -> Command:
    """Gives `method`. There is an option for every setting that some method declares."""
    declared: dict[str, tuple[Setting, dict[str, Any]]] = {}
    for method_name, kind in METHODS.items():
        for name, setting in settings_of(kind).items():
            declared.setdefault(name, (setting, {}))[1][method_name] = getattr(kind, name)

    @functools.wraps(command)
    def wrapper(method: str, **rest: Any) -> Any:
        given = {name: value for name in declared if (value := rest.pop(name)) is not None}
        for name in given:
            if name not in settings_of(METHODS[method]):
                raise InputError(f"{_flag(name)} is a setting of {' and '.join(declared[name][1])}, not of {method}.")
        return command(method=METHODS[method](**given), **rest)

    choice = click.option("--method", type=LiveChoice(METHODS), default="newton", show_default=True)
    return _decorated(wrapper, (choice, *(_setting_option(name, *each) for name, each in declared.items())))


def indices(words: str, n: int, option: str) -> list[int]:
    """Indices from 1 on the command line, from 0 in Python."""
    entries = [int(word) if word.isdecimal() and len(word) < 12 else word for word in re.findall(r"[^\s,]+", words)]
    return [check_count(f"An index in {option}", entry, 1, n) - 1 for entry in entries]


def _switches(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: arguments.pop(name) for name in SWITCHES}


def _contents(path: Path) -> bytes:
    """Read once, since A and B may both come from one pipe."""
    return contents(sys.stdin.buffer if str(path) == "-" else path)


def _noted(reading: Reading, earlier: Reading | None = None) -> Floats:
    for sentence in reading.notes:
        if earlier is None or sentence not in earlier.notes:
            note(sentence if earlier is None else f"B: {sentence}")
    return reading.array


def _setting_option(name: str, setting: Setting, defaults: dict[str, Any]) -> Callable[[Command], Command]:
    shown = ", ".join(f"{method}: {'automatic' if value is None else value}" for method, value in defaults.items())
    help_text = f"{setting.label}. {setting.help}  [{shown}]"
    if setting.kind is bool:
        return click.option(f"{_flag(name)}/--no-{_flag(name)[2:]}", name, default=None, help=help_text)
    kind = LiveChoice(setting.choices) if setting.choices else setting.kind
    return click.option(_flag(name), name, type=kind, help=help_text)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _t0(word: str | None) -> T0:
    return "auto" if word is None else None if word == "follow" else parse_number(word, "t0")


def _decorated(command: Command, options: tuple[Callable[[Command], Command], ...]) -> Command:
    for option in reversed(options):
        command = option(command)
    return command
