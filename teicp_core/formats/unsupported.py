"""Formats that have no reader, named so that they are refused and not mistaken for a table."""

import re

from teicp_core.formats.base import Request

BINARY = {
    rb"\x80[\x02-\x05]|\(dp0\n|\(lp0\n|cnumpy[\w.]*\n": "a Python pickle, which is unsafe to load",
    rb"PK\x03\x04|PK\x05\x06": "a spreadsheet or another zip archive",
    rb"\xd0\xcf\x11\xe0": "an old Excel or Office file",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed data, which must be unpacked first",
    rb"\x89HDF": "HDF5 that MATLAB did not write",
    rb"Octave-1-[LB]": "Octave's binary format (use save -v7)",
    rb"%PDF-": "a PDF document",
}
TEXT = {
    r"\A\s*%%MatrixMarket": "Matrix Market text",
    r"^(sptensor|ktensor|tensor|matrix)( +indices\S+)? *\n *\d+ *$": "Tensor Toolbox text",
    r"""\A\s*(\{\s*["']|(\w+ *= *)?[\w.]*\(?[\[{]\s*[-+.\d\[\]{])""": "JSON or an array in brackets",
    r"\A\s*<[?!a-z]": "HTML or XML",
    r"\(:,:,|^\s*Columns? \d+( through \d+:?| and \d+:)$|e[-+]\d+ +\* *$|^\w+ = *$|^\s*\(\d+(, ?\d+)+\)\s": (
        "a MATLAB or Octave display"
    ),
    r"\A[\s$&]*[a-z](_?\{?\d[\d, ]+\}?|[(\[]\d[\d, ]+[)\]])[\s&]*=": "a list of assignments",
}


def describe_known(request: Request) -> str:
    """What the file is, if it is in one of these formats."""
    for signature, description in BINARY.items():
        if re.match(signature, request.data):
            return description
    # Blank lines and indentation are dropped, which keeps the patterns from backtracking over them.
    head = "\n".join(filter(None, map(str.strip, request.text[:4096].split("\n"))))
    for pattern, description in TEXT.items():
        if re.search(pattern, head, re.MULTILINE | re.IGNORECASE):
            return f"{description}, which is not supported"
    return ""


def describe(request: Request) -> str:
    return describe_known(request) or "binary data in an unknown format, or a file that was cut short"
