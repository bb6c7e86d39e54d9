"""Files to tensors and back. `registry` lists the formats that are read."""

from teicp_core.formats.reader import AmbiguousFile, Reading, read_b, read_tensor
from teicp_core.formats.request import AmbiguousTable, Choice
from teicp_core.formats.writer import TENSOR_FILE_TYPES, WRITTEN_FILE_TYPES, file_types_for, tensor_bytes, tensors_of

__all__ = [
    "TENSOR_FILE_TYPES",
    "WRITTEN_FILE_TYPES",
    "AmbiguousFile",
    "AmbiguousTable",
    "Choice",
    "Reading",
    "file_types_for",
    "read_b",
    "read_tensor",
    "tensor_bytes",
    "tensors_of",
]
