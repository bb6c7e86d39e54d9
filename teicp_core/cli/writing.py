"""The options by which a command writes a table."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from teicp_core.exports.files import check_destination
from teicp_core.exports.table_files import WRITERS


def _checked(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    if path is not None:
        check_destination(path, WRITERS)
    return path


output_option = click.option(
    "-o", "--output", type=click.Path(path_type=Path), callback=_checked, help="Write a .csv, .json, .tex or .mat file."
)


def table_option(*names: str) -> Callable[..., Any]:
    return click.option(
        "--table", type=click.Choice(names), default=names[0], show_default=True, help="What -o writes."
    )
