"""The table of formats. The first one that recognises a file reads it."""

from collections.abc import Callable
from typing import NamedTuple

from teicp_core.errors import InputError
from teicp_core.formats import delimited, mat4, mat5, mat73, npy, npz, octave, unsupported
from teicp_core.formats.base import Request, Variable


class Format(NamedTuple):
    label: str
    recognise: Callable[[Request], bool]
    variables: Callable[[Request], list[Variable]]
    isolated: bool = False  # read in a child process, because a damaged file can crash its library


FORMATS = (
    Format("NumPy .npy", npy.recognise, npy.variables),
    Format("NumPy .npz", npz.recognise, npz.variables),
    Format("MATLAB v7.3", mat73.recognise, mat73.variables, isolated=True),
    Format("MATLAB v5-v7", mat5.recognise, mat5.variables),
    Format("MATLAB v4", mat4.recognise, mat4.variables),
    Format("Octave text", octave.recognise, octave.variables),
    Format("CSV", delimited.recognise, delimited.variables),  # takes any other text, so it stays last
)


def identify(request: Request) -> Format:
    for candidate in FORMATS:
        if candidate.recognise(request):
            return candidate
    raise InputError(
        f"The file looks like {unsupported.describe(request)}. "
        "Save the tensor as a plain numeric array in a .npy, .npz, .mat or CSV file."
    )
