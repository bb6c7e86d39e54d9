"""The table of formats. The first one that recognises a file reads it."""

from collections.abc import Callable
from typing import NamedTuple

from teicp_core.formats import json_arrays, matrix_market, npy, npz, toolbox_text, unsupported
from teicp_core.formats.base import Request, Variable
from teicp_core.formats.matlab import mat4, mat5, mat73, octave
from teicp_core.formats.tables import delimited, tabular, xlsx
from teicp_core.formats.written import brackets, display, typed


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
    Format("Excel", xlsx.recognise, xlsx.variables),
    Format("unsupported", unsupported.recognise, unsupported.refuse),  # whatever passes this is text
    Format("Octave text", octave.recognise, octave.variables),
    Format("Matrix Market", matrix_market.recognise, matrix_market.variables),
    Format("Tensor Toolbox text", toolbox_text.recognise, toolbox_text.variables),
    Format("JSON", json_arrays.recognise, json_arrays.variables),
    Format("LaTeX table", tabular.recognise, tabular.variables),
    Format("MATLAB display", display.recognise, display.variables),
    Format("R or Julia display", display.recognise_r_or_julia, display.variables),
    Format("array in brackets", brackets.recognise, brackets.variables),
    Format("typed text", typed.recognise, typed.variables),
    Format("table", delimited.recognise, delimited.variables),  # takes any other text, so it stays last
)


def identify(request: Request) -> Format:
    return next(candidate for candidate in FORMATS if candidate.recognise(request))
