"""Formats that have no reader, named so that they are refused and not mistaken for a table."""

import re
from typing import NoReturn

from teicp_core.errors import InputError
from teicp_core.formats.base import Request

SAVE = "Save the tensor as a plain numeric array in a .npy, .npz, .mat, .xlsx or CSV file."
UNPACK = "Unpack it, and give the file inside that holds the tensor."
RUN = "Code is never run here. Run it in MATLAB, write the tensor with `save tensor.mat A`, and give that file"
BINARY = {
    rb"\x80[\x02-\x05]|\(dp0\n|\(lp0\n|cnumpy[\w.]*\n": f"a Python pickle, which is unsafe to load. {SAVE}",
    rb"(?s)PK.{28}mimetypeapplication/vnd.oasis": f"an OpenDocument file. {SAVE}",
    rb"PK\x03\x04|PK\x05\x06": f"a zip archive that is neither .npz nor .xlsx. {UNPACK}",
    rb"(?s).{257}ustar[\0 ]": f"a tar archive. {UNPACK}",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": f"a compressed archive. {UNPACK}",
    rb"\xd0\xcf\x11\xe0": f"an old Excel or Office file. {SAVE}",
    rb"\x89HDF": f"HDF5 that MATLAB did not write. {SAVE}",
    rb"Octave-1-[LB]": "Octave's binary format. Save it with save -v7.",
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": "R's own format. Write the array with write.csv.",
    rb"%PDF-": f"a PDF document. {SAVE}",
}
TEXT = {
    r"^(\w+ is a )?[kt]tensor of (shape|size)|^Core is a": (
        f"the display of a ktensor or ttensor, which shows its factors and not its entries. {SAVE}"
    ),
    r"\A<([?!]|[a-z]+[ >])": f"HTML or XML. {SAVE}",
    r"(?i:^[rcpi][suhzr][ae])( +\d+){3,4}\n\(": (
        "a Harwell-Boeing or Rutherford-Boeing matrix. Get it in Matrix Market format (.mtx), which collections offer "
        'too. Python converts an unsymmetric one with scipy.io.mmwrite("a.mtx", scipy.io.hb_read("a.rua")).'
    ),
    r"^[^%#\n]*\bperms\(.*[=;]": (
        f'MATLAB code that uses perms. {RUN}. Or list each entry once, and set permutations to "copy".'
    ),
    r"SparseArray\[(?s:.*)(_|Band\[)": (
        'a Mathematica SparseArray with patterns. Write its entries with Export["a.json", Normal[A]].'
    ),
    r"^[^%#\n]*= ?(\w+\()*symtensor\(": f"MATLAB code that uses Tensor Toolbox's symtensor. {RUN}.",
}


def recognise(request: Request) -> bool:
    return bool(_describe(request))


def refuse(request: Request) -> NoReturn:
    raise InputError(f"The file looks like {_describe(request)}")


def _describe(request: Request) -> str:
    """What the file is, and how to convert it."""
    for signature, description in BINARY.items():
        if re.match(signature, request.data):
            return description
    if not request.text:
        return f"binary data in an unknown format, or a file that was cut short. {SAVE}"
    return next((words for sign, words in TEXT.items() if re.search(sign, request.head, re.MULTILINE)), "")
