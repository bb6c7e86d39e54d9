"""The functions that write to disk. A file's ending decides its format."""

import os
import time
from collections.abc import Collection
from pathlib import Path

from numpy.typing import ArrayLike

from teicp_core.errors import InputError, check_choice
from teicp_core.exports.provenance import Result, in_words, provenance
from teicp_core.exports.table_files import WRITERS, table_bytes
from teicp_core.formats import TENSOR_FILE_TYPES, tensor_bytes, tensors_of
from teicp_core.methods.run import Run
from teicp_core.problem import Problem
from teicp_core.studies.basins import BasinMap
from teicp_core.tensors import as_tensor

Destination = str | os.PathLike[str]
MAP_FILE_TYPES = ("png", "svg", "pdf", "html")


def write_table(result: Result, path: Destination, *, table: str | None = None, title: str = "") -> None:
    """Write a result as .csv, .json, .tex or .mat, with the version and every setting.

    A study has the tables "solutions" and "starts", and a comparison "summary" and "runs". `title` names the problem.
    """
    write_file(path, table_bytes(result, check_destination(path, WRITERS), table, title))


def write_tensor(tensor: Problem | ArrayLike, path: Destination) -> None:
    """Write an array, or a problem's A and its tensor B, as .npy, .mat or .tns."""
    if isinstance(tensor, Problem):
        arrays, b_kind = tensors_of(tensor), tensor.b_kind
    else:
        arrays, b_kind = {"A": as_tensor(tensor)}, "z"
    write_file(path, tensor_bytes(arrays, check_destination(path, TENSOR_FILE_TYPES), b_kind))


def write_map(
    basins: BasinMap, path: Destination, *, colouring: str = "solution", run: Run | None = None, title: str = ""
) -> None:
    """Draw a map with its legend and settings, and perhaps a run's path, as .png, .svg, .pdf or .html."""
    # Here, so that writing a table does not load matplotlib.
    from teicp_core.figures.map_file import map_file
    from teicp_core.figures.map_picture import COLOURINGS
    from teicp_core.figures.map_scene import map_scene, path_scene
    from teicp_core.figures.palette import Palette

    file_type = check_destination(path, MAP_FILE_TYPES)
    if not isinstance(basins, BasinMap):
        raise InputError(f"Only a result of basin_map can be drawn as a map, not a {type(basins).__name__}.")
    check_choice("colouring", colouring, COLOURINGS)
    scene = map_scene(basins, Palette(), colouring, None) | path_scene(basins, run)
    write_file(path, map_file(scene, title or "Basins of attraction", in_words(provenance(basins)), file_type))


def check_destination(path: Destination, endings: Collection[str]) -> str:
    """Call this before the work, not after it. Return the name's ending."""
    path = Path(path)
    if (ending := path.suffix.lower().lstrip(".")) not in endings:
        raise InputError(f"The output's name must end in {one_of(endings)}, not {path.name!r}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    return ending


def one_of(endings: Collection[str]) -> str:
    *others, last = endings
    return f".{', .'.join(others)} or .{last}"


def write_file(path: Destination, content: bytes) -> None:
    """All of it or none of it."""
    unfinished = Path(path).with_name(f".teicp-{time.time_ns()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        unfinished.unlink(missing_ok=True)
