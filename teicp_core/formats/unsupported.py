"""Formats that have no reader, named so that they are refused and not mistaken for a table."""

import re
from typing import NoReturn

from teicp_core.errors import InputError
from teicp_core.formats.base import Request

BINARY = {
    rb"\x80[\x02-\x05]|\(dp0\n|\(lp0\n|cnumpy[\w.]*\n": "a Python pickle, which is unsafe to load",
    rb"PK\x03\x04|PK\x05\x06": "a zip archive that is neither .npz nor .xlsx",
    rb"\xd0\xcf\x11\xe0": "an old Excel or Office file",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed data, which must be unpacked first",
    rb"\x89HDF": "HDF5 that MATLAB did not write",
    rb"Octave-1-[LB]": "Octave's binary format (use save -v7)",
    rb"%PDF-": "a PDF document",
}
FACTORS = re.compile(r"^(\w+ is a )?[kt]tensor of (shape|size)|^Core is a", re.MULTILINE)


def recognise(request: Request) -> bool:
    return bool(_describe(request))


def refuse(request: Request) -> NoReturn:
    raise InputError(
        f"The file looks like {_describe(request)}. "
        "Save the tensor as a plain numeric array in a .npy, .npz, .mat, .xlsx or CSV file."
    )


def _describe(request: Request) -> str:
    for signature, description in BINARY.items():
        if re.match(signature, request.data):
            return description
    if not request.text:
        return "binary data in an unknown format, or a file that was cut short"
    if FACTORS.search(request.head):
        return "the display of a ktensor or ttensor, which shows its factors and not its entries"
    return "HTML or XML" if re.match(r"<([?!]|[a-z]+[ >])", request.head) else ""
