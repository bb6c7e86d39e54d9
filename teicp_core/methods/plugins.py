"""Load a Python file that the command line names, and list its methods and NCP functions beside ours."""

import inspect
import re
import sys
from collections.abc import Collection
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from teicp_core.errors import InputError
from teicp_core.kernels.numba_internals import cloudpickle
from teicp_core.methods import METHODS
from teicp_core.methods.method import Method
from teicp_core.methods.newton import own_ncp
from teicp_core.methods.newton.method import NCP_FUNCTIONS, PLUGIN_FUNCTIONS
from teicp_core.methods.own import PACKAGE, OwnMethod, blame

NCP_PREFIX = "ncp_"

_loaded: set[Path] = set()


def load_plugin(path: str | Path) -> None:
    """A public class `MyMethod` with `iterates` becomes the method my_method, and `ncp_mine` the NCP function mine."""
    file = Path(path).resolve()
    if file in _loaded:
        return
    methods: dict[str, type[Method]] = {}
    functions: dict[str, own_ncp.NcpFunction] = {}
    with redirect_stdout(sys.stderr):  # a stray print must not spoil JSON
        module = _import(file)
        for name, value in list(vars(module).items()):
            if name.startswith(NCP_PREFIX) and callable(value):
                own_ncp.check(value)
                functions[_unused(name.removeprefix(NCP_PREFIX), [*NCP_FUNCTIONS], file)] = value
            elif not name.startswith("_") and _is_method(value, module):
                key = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()
                methods[_unused(key, [*METHODS, *methods], file)] = _kind(value, file)
    if not (methods or functions):
        raise InputError(
            f"The plugin {file.name} defines no class with `iterates`, and no function named {NCP_PREFIX}NAME."
        )
    METHODS.update(methods)
    PLUGIN_FUNCTIONS.update(functions)
    NCP_FUNCTIONS.update({name: f"{name} ({file.name})" for name in functions})
    _loaded.add(file)


def _import(file: Path) -> ModuleType:
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the plugin {file}: {error.strerror}.") from None
    # Under a name of its own, a plugin called random.py shadows nothing.
    module = ModuleType(f"teicp_plugin_{len(_loaded)}")
    module.__file__, sys.modules[module.__name__] = str(file), module
    sys.path.append(str(file.parent))
    before = set(sys.modules)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(blame(f"Loading the plugin {file.name}", error, str(file))) from error
    neighbours = [sys.modules[name] for name in set(sys.modules) - before if _lies_beside(name, file)]
    for each in (module, *neighbours):
        cloudpickle.register_pickle_by_value(each)  # no other process could import it
    return module


def _lies_beside(name: str, file: Path) -> bool:
    """Whether a module is Python source that was found through this file's folder."""
    source, top = Path(getattr(sys.modules[name], "__file__", None) or ""), file.parent / name.partition(".")[0]
    is_ours = top.name == PACKAGE.name
    return not is_ours and source.suffix == ".py" and (source == top.with_suffix(".py") or source.is_relative_to(top))


def _is_method(value: Any, module: ModuleType) -> bool:
    is_own_class = isinstance(value, type) and value.__module__ == module.__name__
    return is_own_class and hasattr(value, "iterates") and not inspect.isabstract(value)


def _kind(own_class: type, file: Path) -> type[Method]:
    try:
        return OwnMethod.of(own_class()).as_kind()
    except Exception as error:
        raise InputError(blame(f"Making {own_class.__name__}() from {file.name}", error, str(file))) from error


def _unused(name: str, taken: Collection[str], file: Path) -> str:
    if name in taken:
        raise InputError(f"The plugin {file.name} defines {name!r}, but that name is taken. Rename it.")
    return name
