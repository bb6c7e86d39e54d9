"""What a format is given, and what it hands back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from numpy.typing import NDArray

from teicp_core.errors import InputError
from teicp_core.formats.text import decode
from teicp_core.limits import SMALL_FILE, UNPACKED_BYTES_PER_ENTRY


@dataclass
class Request:
    """One reading of one file: its bytes, the user's options, and the record of what was assumed."""

    data: bytes
    name: str | None
    layout: str | None
    index_base: int | None
    n: int | None
    permutations: str
    max_entries: int
    notes: list[str] = field(default_factory=list)
    switches: dict[str, str | int] = field(default_factory=dict)

    @cached_property
    def text(self) -> str:
        """The file as text, or "" if it is binary."""
        return decode(self.data, self.notes)

    def check_unpacked(self, size: int) -> None:
        check_bytes("A variable of the file", size, UNPACKED_BYTES_PER_ENTRY * self.max_entries)


@dataclass(frozen=True)
class Variable:
    """A value in a file. The reader checks `shape` against the limits before it calls `load`."""

    name: str | None
    shape: tuple[int, ...]
    load: Callable[[], NDArray]
    unusable: str = ""  # what it is instead, if it is no array of numbers

    @classmethod
    def of(cls, array: NDArray) -> "Variable":
        return cls(None, array.shape, lambda: array)

    @classmethod
    def other(cls, name: str | None, what: str) -> "Variable":
        def refuse() -> NDArray:
            raise InputError(f"{name or 'The content of the file'} is {what}. Save a plain numeric array.")

        return cls(name, (), refuse, what)

    @property
    def could_be_tensor(self) -> bool:
        return len(self.shape) >= 2 and len(set(self.shape)) == 1 and self.shape[0] >= 2

    def __str__(self) -> str:
        size = "a single number" if math.prod(self.shape) == 1 else sizes(self.shape)
        return f"{self.name} ({self.unusable or size})"


def check_bytes(what: str, size: int, limit: int) -> None:
    limit = max(limit, SMALL_FILE)
    if size > limit:
        raise InputError(f"{what} is too large: {size:,} bytes is past the limit of {limit:,}.")


def sizes(shape: Sequence[int]) -> str:
    return "×".join(map(str, shape))


def listing(items: Sequence[object], most: int = 8) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest


def quoted(text: str, most: int = 60) -> str:
    return repr(text if len(text) <= most else text[:most] + "…")


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
