"""The tensor eigenvalue complementarity problem, and Chen and Qi's semismooth Newton method.

The names in `__all__` are the public API. Each is imported on first use, so importing the package is instant.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "errors": ["Cancelled", "InputError"],
    "problem": ["Problem"],
    "gallery": ["example", "generate"],
    "formats": ["AmbiguousFile", "AmbiguousTable", "read_tensor"],
    "methods.newton": ["Newton"],
    "methods.path_following": ["PathFollowing"],
    "methods.first_order": ["ProjectedPower", "ScalingProjection"],
    "methods.run": ["Run", "Status"],
    "methods.solve": ["solve"],
    "studies.solutions": ["Solution"],
    "studies.multistart": ["Study", "multistart"],
    "studies.basins": ["BasinMap", "basin_map"],
    "studies.diagnosis": ["diagnose"],
    "studies.failures": ["failure_groups"],
    "studies.remedies": ["remedies"],
    "studies.comparison": ["Comparison", "compare", "difference", "sample", "sweep"],
    "studies.paper": ["recompute"],
    "studies.spectrum": ["Spectrum", "count_paths", "spectrum"],
    "studies.copositivity": ["copositivity"],
    "studies.perron": ["largest_h_eigenvalue"],
    "exports.files": ["write_map", "write_table", "write_tensor"],
    "exports.experiment_file": ["read_experiment"],
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
