"""Files to tensors and back. Each format that is read has a module, and `registry.FORMATS` lists them."""

from teicp_core.formats.base import AmbiguousTable, Choice
from teicp_core.formats.reader import AmbiguousFile, Reading, read_b, read_tensor
from teicp_core.formats.writer import TENSOR_FILE_TYPES, tensor_bytes, tensors_of

__all__ = [
    "TENSOR_FILE_TYPES",
    "AmbiguousFile",
    "AmbiguousTable",
    "Choice",
    "Reading",
    "read_b",
    "read_tensor",
    "tensor_bytes",
    "tensors_of",
]
