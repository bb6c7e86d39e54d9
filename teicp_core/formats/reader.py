"""From a path or bytes to one checked tensor."""

import io
import os
from dataclasses import dataclass
from pathlib import Path

from teicp_core.errors import InputError, check_choice, check_count
from teicp_core.formats.base import Request, Variable, check_bytes, listing
from teicp_core.formats.isolation import call_in_child
from teicp_core.formats.registry import Format, identify
from teicp_core.limits import FILE_BYTES_PER_ENTRY, MAX_ENTRIES, check_shape
from teicp_core.tensors import Floats, as_tensor


class AmbiguousFile(InputError):
    """The file holds several tensors. `variables` has their names."""

    def __init__(self, message: str, variables: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.variables = variables


@dataclass(frozen=True, eq=False)
class Reading:
    """A tensor, and how the file was understood."""

    array: Floats
    notes: tuple[str, ...]  # what was assumed
    name: str | None  # the variable that was read
    variables: tuple[str, ...]  # all that could be tensors
    format: str
    switches: dict[str, str | int]  # the options that can change this reading, with the values used

    @property
    def partner(self) -> str | None:
        """The name of the file's B, if this is its A."""
        name = {"A": "B", "a": "b"}.get(self.name or "")
        return name if name in self.variables else None


def read_tensor(
    source: str | os.PathLike[str] | bytes,
    name: str | None = None,
    *,
    layout: str | None = None,
    index_base: int | None = None,
    n: int | None = None,
    permutations: str = "only",
    max_entries: int = MAX_ENTRIES,
) -> Reading:
    r"""Read a tensor from a path or from a file's bytes. The content decides the format.

    `name` picks a variable. `layout` says whether a table is a "matrix" or a list of "entries". For entries,
    `index_base` is 0 or 1, `n` is the dimension, and `permutations` says whether each value stands "only"
    where it is listed, or to "copy" it to, or "average" it over, the permutations of its indices.

    >>> read_tensor(b"i,j,value\n1,2,5\n2,2,7\n", permutations="copy").array
    array([[0., 5.],
           [5., 7.]])
    """
    max_entries = check_count("max_entries", max_entries, 1, MAX_ENTRIES)
    request = Request(
        name=name,
        layout=None if layout is None else check_choice("layout", layout, ("matrix", "entries")),
        index_base=None if index_base is None else check_count("index_base", index_base, 0, 1),
        n=None if n is None else check_count("n", n, 1, MAX_ENTRIES),
        permutations=check_choice("permutations", permutations, ("only", "copy", "average")),
        max_entries=max_entries,
        data=_contents(source, FILE_BYTES_PER_ENTRY * max_entries),
    )
    form = identify(request)
    reading = call_in_child(_read, form, request) if form.isolated else _read(form, request)
    reading.array.flags.writeable = False
    return reading


def _contents(source: object, limit: int) -> bytes:
    if isinstance(source, str | os.PathLike):
        data = _file_contents(Path(os.fsdecode(source)), limit)
    elif isinstance(source, bytes | bytearray | memoryview):
        data = bytes(source)
        check_bytes("The file", len(data), limit)
    else:
        raise InputError(f"source must be a path or bytes, not {type(source).__name__}.")
    if not data or data.isspace():
        raise InputError("The file is empty.")
    return data


def _file_contents(path: Path, limit: int) -> bytes:
    if "\0" in str(path):
        raise InputError("The path has a null character in it.")
    data = io.BytesIO()
    try:
        if path.is_dir():
            raise InputError(f"{path} is a directory, not a file.")
        check_bytes("The file", path.stat().st_size, limit)
        with path.open("rb") as file:
            while data.write(file.read(2**20)):  # a pipe has no size to check beforehand
                check_bytes("The file", data.tell(), limit)
    except FileNotFoundError:
        raise InputError(f"The file {path} does not exist.") from None
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None
    return data.getvalue()


def _read(form: Format, request: Request) -> Reading:
    try:
        variables = form.variables(request)
        chosen = _choose(variables, request)
        label = chosen.name or "The array"
        if not chosen.unusable:
            check_shape(chosen.shape, label, request.max_entries)
        array = as_tensor(chosen.load(), label, request.max_entries)
    except InputError:
        raise
    except MemoryError:
        raise InputError("There is not enough memory to read the file.") from None
    except Exception as error:  # zipfile, zlib, struct, NumPy and h5py each report damage in their own way
        raise InputError(f"The {form.label} file is truncated or damaged ({error}).") from error
    if request.n not in (None, len(array)):
        request.notes.append(f"The option n = {request.n} has no effect: the file fixes n at {len(array)}.")
    if request.permutations != "only" and "permutations" not in request.switches:
        request.notes.append("The permutations option has no effect on this file.")
    names = _tensor_names(variables)
    return Reading(array, tuple(request.notes), chosen.name, names, form.label, request.switches)


def _tensor_names(variables: list[Variable]) -> tuple[str, ...]:
    return tuple(v.name for v in variables if v.name and v.could_be_tensor)


def _choose(variables: list[Variable], request: Request) -> Variable:
    if not variables:
        raise InputError("The file is empty: it holds no variables.")
    if request.name is not None:
        if variables[0].name is None:
            raise InputError(f"The file has no variable {request.name!r}: it holds one array, with no name.")
        for variable in variables:
            if variable.name == request.name:
                return variable
        raise InputError(f"The file has no variable {request.name!r}. It holds {listing(variables)}.")
    if len(variables) == 1:
        return variables[0]

    tensors = [v for v in variables if v.could_be_tensor]
    if not tensors:
        raise InputError(f"No variable is a cubical array of order 2 or more: there are {listing(variables)}.")
    if len(tensors) == 1:
        others = [v for v in variables if v is not tensors[0]]
        request.notes.append(f"Read {tensors[0].name}, the only tensor, and skipped {listing(others)}.")
        return tensors[0]
    names = _tensor_names(variables)
    for wanted in "A", "a":
        if wanted in names:
            request.notes.append(f"The file holds the tensors {listing(names)}; {wanted} was read.")
            return next(v for v in tensors if v.name == wanted)
    raise AmbiguousFile(f"The file holds several tensors: {listing(tensors)}. Choose one by name.", names)
