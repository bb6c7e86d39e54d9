"""Options under headings, in a command's help."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import click

HEADINGS = ("Problem", "Reading a file", "Starts", "Method", "Output", "Running", "Other options")


class Option(click.Option):
    def __init__(self, declarations: Sequence[str], heading: str, **settings: Any) -> None:
        super().__init__(declarations, show_default=True, **settings)
        self.heading = heading


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {heading: [] for heading in HEADINGS}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                rows[getattr(option, "heading", HEADINGS[-1])].append(row)
        for heading in filter(rows.get, HEADINGS):
            with formatter.section(heading):
                formatter.write_dl(rows[heading], col_max=24)


command = partial(click.command, cls=Command)
problem, reading, starts, method, output, running, _ = (
    partial(click.option, cls=Option, heading=heading) for heading in HEADINGS
)
