"""Notes and progress, which go to standard error."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from teicp_core.kernels.jit import is_cache_working, is_compiling
from teicp_core.studies import chunks

QUIET_SECONDS = 1.0  # shorter work shows no bar


class ConsoleWithCursor(Console):
    def show_cursor(self, show: bool = True) -> bool:
        """Never hide it: Ctrl-C leaves no time to bring it back."""
        return False


def note(*sentences: str) -> None:
    for sentence in sentences:
        click.secho(sentence, err=True, dim=True)


@contextmanager
def progress_bar(doing: str) -> Iterator[chunks.Progress]:
    """Gives a study's `progress`. The bar appears only on a terminal, and only if the work is long."""
    console = ConsoleWithCursor(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.file.isatty())
    task, finished = bar.add_task(doing, total=None), threading.Event()

    def show() -> None:
        if not finished.wait(QUIET_SECONDS):
            with bar:
                while not finished.is_set():
                    compiling = "Compiling, once for this computer" if is_cache_working() else "Compiling"
                    bar.update(task, description=compiling if is_compiling() else doing)
                    finished.wait(0.1)

    shower = threading.Thread(target=show, daemon=True)
    shower.start()
    try:
        yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        finished.set()
        shower.join()
