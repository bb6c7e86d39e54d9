"""The parameters of a user's method, so that an export can say which variant ran."""

import inspect
from typing import Any

import numpy as np

OURS = ("label", "tol", "max_iter", "rescale", "end_near", "uses_t0")  # attributes that speak to the explorer
MOST_ENTRIES = 12  # of a list that counts as a parameter


def parameters_of(source: Any) -> dict[str, Any]:
    """Its public attributes with plain values, from its class too, as a subclass may set one."""
    own = getattr(source, "__dict__", {})
    arguments = list(inspect.signature(type(source).__init__).parameters)[1:]
    # If the object keeps each argument under its name, its other attributes are a run's state.
    is_declared = bool(arguments) and all(hasattr(source, name) for name in arguments)
    of_class = [
        name
        for kind in type(source).__mro__
        for name, value in vars(kind).items()
        if not (callable(value) or hasattr(value, "__get__"))
    ]
    names = [name for name in (*(arguments if is_declared else own), *of_class) if name[0] != "_" and name not in OURS]
    values = {name: _plain(getattr(source, name, ...)) for name in names}
    return {name: value for name, value in values.items() if value is not ...}


def _plain(value: Any) -> Any:
    """As JSON can hold it, with a function by its name. Anything else is an ellipsis."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple) and len(value) <= MOST_ENTRIES:
        return list(value) if all(isinstance(each, int | float | str) for each in value) else ...
    return getattr(value, "__name__", ...) if callable(value) else ...
