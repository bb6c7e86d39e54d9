"""The checked members of a JSON object, and a tensor as one."""

import base64
import re
from itertools import pairwise
from typing import Any

import numpy as np

from teicp_core.errors import InputError, brief, check_count
from teicp_core.limits import MAX_ENTRIES, MAX_ORDER, MAX_RECORD_TEXT, check_shape
from teicp_core.problem.arrays import Floats, as_real, orbits

KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "a whole number"}

MOST_LISTED = 5000


class Fields:
    def __init__(self, name: str, members: object) -> None:
        self.name, self.members = name, expect(name, members, dict)

    def get(self, key: str, kind: type = object, default: Any = ...) -> Any:
        if key in self.members:
            return expect(f"{self.name}.{key}", self.members[key], kind)
        if default is ...:
            raise InputError(f"{self.name} has no {key!r}.")
        return default

    def part(self, key: str) -> "Fields":
        return Fields(key, self.get(key))

    def items(self, key: str, most: int) -> list[Any]:
        if len(items := self.get(key, list, [])) > most:
            raise InputError(f"{self.name}.{key} has {len(items):,} items, and the limit is {most:,}.")
        return items


def expect(name: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {KINDS[kind]}, not {brief(value)}.")
    return value


def label(name: str, value: object) -> str:
    """Text to show, cut to length. JSON allows a terminal's control codes, and lone surrogates that nothing encodes."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", expect(name, value, str)[:MAX_RECORD_TEXT])


def tensor_record(tensor: Floats) -> dict[str, Any]:
    return listed_record(tensor) or _shape(tensor) | {"base64": base64.b64encode(tensor.astype("<f8").data).decode()}


def listed_record(tensor: Floats) -> dict[str, Any] | None:
    """Rows of indices from 1 and a value, or None if there would be too many."""
    bits = tensor.view(np.int64)  # which tell −0 from 0, as the fingerprint does
    symmetric = all(np.array_equal(bits, other) for other in (bits.swapaxes(0, 1), np.moveaxis(bits, 0, -1)))
    listed = bits != 0
    if symmetric:
        for one, following in pairwise(np.ix_(*map(np.arange, tensor.shape))):
            listed &= one <= following
    if np.count_nonzero(listed) > MOST_LISTED:
        return None
    rows = zip((np.argwhere(listed) + 1).tolist(), tensor[listed].tolist(), strict=True)
    return _shape(tensor) | {"symmetric": symmetric, "entries": [[*index, value] for index, value in rows]}


def tensor_from(record: Fields, max_entries: int) -> Floats:
    name = record.name
    order = check_count(f"The order of {name}", record.get("order"), 2, MAX_ORDER)
    n = check_count(f"The dimension of {name}", record.get("n"), 1, MAX_ENTRIES)
    check_shape(shape := (n,) * order, name, max_entries)
    if "base64" in record.members:
        words = record.get("base64", str)
        try:
            return np.frombuffer(base64.b64decode(words, validate=True), "<f8").reshape(shape)
        except ValueError:
            raise InputError(f"{name}.base64 does not hold {n**order:,} numbers.") from None

    rows = as_real(record.get("entries", list) or np.empty((0, order + 1)), f"{name}.entries")
    if rows.shape[1:] != (order + 1,) or not np.isin(rows[:, :-1], np.arange(1, n + 1)).all():
        raise InputError(f"Each entry of {name} must be {order} indices from 1 to {n}, and then a value.")
    places = np.ravel_multi_index(tuple(rows[:, :-1].T.astype(int) - 1), shape)
    labels = orbits(n, order) if record.get("symmetric", bool) else None
    slots = places if labels is None else labels[places]
    if len(np.unique(slots)) < len(slots):
        raise InputError(f"An entry of {name} is listed twice.")
    values = np.zeros(n**order)
    values[slots] = rows[:, -1]
    return (values if labels is None else values[labels]).reshape(shape)


def _shape(tensor: Floats) -> dict[str, Any]:
    return {"order": tensor.ndim, "n": len(tensor)}
