"""Tensors that are already in memory: arrays, nested lists, SciPy's and pyttb's, or a mapping of them by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from teicp_core.errors import InputError
from teicp_core.formats.base import Request, Variable
from teicp_core.formats.sparse import scatter
from teicp_core.tensors import shape_of


def variables(source: Any, request: Request) -> list[Variable]:
    if isinstance(source, Mapping):
        return [_variable(str(name), value, request) for name, value in source.items()]
    if not (isinstance(source, list | tuple) or hasattr(source, "shape")):
        raise InputError(f"source must be a path or bytes, an open file or an array, not {type(source).__name__}.")
    return [_variable(None, source, request)]


def _variable(name: str | None, value: Any, request: Request) -> Variable:
    shape = shape_of(value)

    def load() -> Any:
        if hasattr(value, "subs") and hasattr(value, "vals"):  # so that repeated entries get their note
            return scatter(np.reshape(value.subs, (-1, len(shape))), np.ravel(value.vals), shape, request)
        return value

    return request.see_text(name, str(value)) if isinstance(value, str | bytes) else Variable(name, shape, load)
