"""Every use of numba's private classes, so that an upgrade can break only this file."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba import cloudpickle
from numba.core import event
from numba.core.caching import FunctionCache, NullCache
from numba.core.compiler import Compiler, CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

__all__ = ["cloudpickle", "compiler_options", "is_compiling", "set_cache"]


def compiler_options(*, compact: bool) -> dict[str, Any]:
    """With no memory manager. `compact` neither unrolls nor vectorises loops.

    Setting that up costs more than a loop of three or four turns, and takes nearly half of the compiler's time.
    """
    return {"no_cfunc_wrapper": True, "_nrt": False, "pipeline_class": _CompactCompiler if compact else Compiler}


class _Lower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "compact_lowering"
    lowering_class = _Lower


class _CompactCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(_Lowering if step is NativeLowering else step, name) for step, name in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


def set_cache(compiled: Any, folder: Path | OSError, report: Callable[[Exception], None]) -> None:
    """Keep a kernel's code in the folder. If that fails, or there is an error in its place, `report` is told."""
    if isinstance(folder, OSError):
        compiled._cache = _MissingCache(lambda: report(folder))
        return
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled._cache = _DiskCache(compiled.py_func, report)
    finally:
        numba.config.CACHE_DIR = usual


class _DiskCache(FunctionCache):
    """numba's cache, but a damaged file or a full disk costs only the time to compile."""

    def __init__(self, function: Callable[..., Any], report: Callable[[Exception], None]) -> None:
        super().__init__(function)
        self.report = report

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # pickle reports damage in many ways
            # All of this kernel's files go, or a new index could point to the old code of another signature.
            for path in Path(self.cache_path).glob(f"{self._impl.filename_base}.*"):
                with suppress(OSError):
                    path.unlink()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # a full disk, or a damaged index that could not be removed
            self.report(error)


class _MissingCache(NullCache):
    """It explains the wait when a kernel is first needed, and not on import."""

    def __init__(self, explain: Callable[[], None]) -> None:
        self.explain = explain

    def load_overload(self, signature: Any, context: Any) -> None:
        self.explain()


class _Compilations(event.Listener):
    under_way = 0

    def on_start(self, _: event.Event) -> None:
        self.under_way += 1

    def on_end(self, _: event.Event) -> None:
        self.under_way -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def is_compiling() -> bool:
    """Whether some thread waits for the compiler now. Loading from the cache does not count."""
    return _compilations.under_way > 0
