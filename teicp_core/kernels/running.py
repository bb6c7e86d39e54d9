"""The one way to call a compiled loop: with BLAS on one thread, and so that cancelling or Ctrl-C stops it."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any

from threadpoolctl import LibController, OpenBLASController, ThreadpoolController

from teicp_core.kernels.halt import Halt, check_halt, is_governed
from teicp_core.kernels.lapack import is_large
from teicp_core.kernels.pencil import Pencil

BRIEF = 10**9  # entries read, or multiplications, in about half a second


def run_loop(loop: Callable[..., Any], steps: int, pencil: Pencil, *arguments: Any) -> Any:
    """Call `loop(pencil, *arguments)`, which takes at most so many `steps`. A halted loop raises `Cancelled`."""
    is_long = steps * (pencil.a_blocks.size + pencil.n**3 // 20) > BRIEF
    if is_long and threading.current_thread() is threading.main_thread() and not is_governed():
        return _interruptibly(loop, steps, pencil, *arguments)
    with one_blas_thread() if is_large(pencil.n + 1) else nullcontext():
        result = loop(pencil, *arguments)
    check_halt()
    return result


def _interruptibly(loop: Callable[..., Any], steps: int, pencil: Pencil, *arguments: Any) -> Any:
    """Python sees Ctrl-C only in its main thread, and not while that is in a kernel."""
    halt = Halt()
    with ThreadPoolExecutor(1, thread_name_prefix="teicp") as thread:
        try:
            future = thread.submit(run_loop, loop, steps, pencil._replace(halted=halt.flag), *arguments)
            while not wait([future], 0.1).done:  # on Windows, a wait with no end ignores Ctrl-C
                pass
            return future.result()
        finally:
            halt.set()


_lock = threading.Lock()
_running: set[object] = set()
_own_counts: list[int] = []  # of threads, as the program had set them


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """LAPACK's bits depend on its number of threads, and a run must be the same on every worker.

    The limit may hold for the whole process, so it lasts until the last of the loops that need it has ended.
    """
    with _lock:
        if not _running:
            _own_counts[:] = [library.num_threads for library in _libraries()]
        _running.add(own := object())
        _set_threads([1] * len(_own_counts))
    try:
        yield
    finally:
        with _lock:
            _running.remove(own)
            if not _running:
                _set_threads(_own_counts)


@cache
def _libraries() -> list[LibController]:
    import_module("scipy.linalg")  # which brings a BLAS of its own
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(counts: list[int]) -> None:
    # threadpoolctl would silently ignore any thread but the one that set a limit first.
    OpenBLASController.clear_controlling_thread(force=True)
    for library, count in zip(_libraries(), counts, strict=True):
        library.set_num_threads(count)
    OpenBLASController.clear_controlling_thread()
