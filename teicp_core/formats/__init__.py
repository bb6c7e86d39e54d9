"""Files to tensors. Each format has a module, and `registry.FORMATS` lists them."""

from teicp_core.formats.reader import AmbiguousFile, Reading, read_tensor

__all__ = ["AmbiguousFile", "Reading", "read_tensor"]
