"""Options that commands share. Each decorator turns its options into one argument of the command."""

import functools
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import click

from teicp_core.cli.output import note
from teicp_core.errors import InputError, check_count
from teicp_core.formats import read_tensor
from teicp_core.methods import METHODS
from teicp_core.methods.settings import Setting, settings_of
from teicp_core.methods.starts import T0, parse_number
from teicp_core.problem import IDENTITIES, Problem
from teicp_core.tensors import Floats

Command = Callable[..., Any]

READING = (
    click.argument("file", type=click.Path(path_type=Path)),
    click.option("--name", help="The variable that is A, in a file with several."),
    click.option("--layout", type=click.Choice(["entries", "matrix"]), help="What a table's rows are."),
    click.option("--index-base", type=int, metavar="0|1", help="Where a table's indices start."),
    click.option("--n", type=int, help="The dimension, if a table leaves out the last indices."),
    click.option(
        "--permutations",
        type=click.Choice(["only", "copy", "average"]),
        default="only",
        show_default=True,
        help="Whether a listed entry is copied to, or averaged over, its permutations.",
    ),
)
POSING = (
    click.option("--b", metavar="z|h|FILE", help="B.  [default: the file's variable B if it has one, or z]"),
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
        return command(A=_read(file, name, switches)[0], **rest)

    return _decorated(wrapper, READING)


def with_problem(command: Command) -> Command:
    """Gives `problem`."""

    @functools.wraps(command)
    def wrapper(file: Path, name: str | None, b: str | None, b_name: str | None, free: str, **rest: Any) -> Any:
        switches, any_sign = _switches(rest), rest.pop("any_sign", False)
        A, partner = _read(file, name, switches)
        B: str | Floats = b or "z"
        if b is not None and b not in IDENTITIES:
            if not Path(b).exists():
                raise InputError(f"--b must be z, h or a file, and there is no file {b!r}.")
            B = _read(Path(b), b_name or read_tensor(b, **switches).partner, switches)[0]
        elif b is None and (b_name := b_name or partner):
            note(f"B is the file's variable {b_name}. Pass --b z or --b h for an identity.")
            B = _read(file, b_name, switches)[0]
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
    return {name: arguments.pop(name) for name in ("layout", "index_base", "n", "permutations")}


def _read(path: Path, name: str | None, switches: dict[str, Any]) -> tuple[Floats, str | None]:
    reading = read_tensor(path, name, **switches)
    for sentence in reading.notes:
        note(sentence)
    return reading.array, reading.partner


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
