"""Ctrl-C. Python would wait for the compiler or a kernel to return, so the system ends the process instead."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def ending_at_once() -> Iterator[None]:
    # A container's first process is deaf to a signal that it has no handler for.
    with _swapped(signal.default_int_handler, signal.default_int_handler if os.getpid() == 1 else signal.SIG_DFL):
        yield


@contextmanager
def tidying_up_first() -> Iterator[None]:
    """While a file is being written, let its writer remove what is unfinished."""
    try:
        with _swapped(signal.SIG_DFL, signal.default_int_handler):
            yield
    except KeyboardInterrupt:
        signal.raise_signal(signal.SIGINT)
        raise


@contextmanager
def _swapped(usual: Any, handler: Any) -> Iterator[None]:
    """Only from the `usual` handler: a background job ignores Ctrl-C, and must go on doing so."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) != usual:
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
