"""The files that commands write. They come before the printing, which a closed pipe may cut short."""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from teicp_core.cli import sections
from teicp_core.cli.interrupts import tidying_up_first
from teicp_core.errors import InputError
from teicp_core.exports import files
from teicp_core.exports.provenance import Result
from teicp_core.exports.table_files import WRITERS, table_bytes
from teicp_core.studies.basins import BasinMap


def file_option(*names: str, endings: Collection[str], what: str, required: bool = False) -> Callable[..., Any]:
    """Its path is checked before the work begins."""

    def checked(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
        if path is not None:
            files.check_destination(path, endings)
            files.check_writable(path)
        return path

    kind = click.Path(path_type=Path, dir_okay=False)
    words = f"Write {what} as {files.one_of(endings)}."
    return sections.output(*names, type=kind, callback=checked, required=required, help=words)


output_option = file_option("-o", "--output", endings=WRITERS, what="a table")


def protect(source: str | Path) -> None:
    """A tensor and a table can both be .mat or .csv, so a slip could write one over the other."""
    output = click.get_current_context().params.get("output")
    with suppress(OSError):  # one of them is no file
        if output and output.samefile(source):
            raise InputError(f"-o would write over the input {output}. Choose another name.")


def table_option(*names: str) -> Callable[..., Any]:
    return sections.output("--table", type=click.Choice(names), default=names[0], help="The table that -o writes.")


def save_table(result: Result, path: Path | None, table: str | None = None, title: str = "") -> None:
    if path is not None:
        content = table_bytes(result, files.check_destination(path, WRITERS), table, title)
        _attempt(partial(files.write_file, path, content))


def save_map(basins: BasinMap, path: Path, **drawing: Any) -> bool:
    return _attempt(partial(files.write_map, basins, path, **drawing))


def _attempt(write: Callable[[], None]) -> bool:
    """Whether the file was written. If not, the command still prints its result, and then fails."""
    try:
        with tidying_up_first():
            write()
    except files.WriteError as error:
        click.get_current_context().call_on_close(partial(_fail, str(error)))
        return False
    return True


def _fail(message: str) -> None:
    click.ClickException(message).show()  # here, so that a second failure does not hide the first
    raise click.exceptions.Exit(1)
