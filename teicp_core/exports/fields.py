"""Typed access to a JSON object that anyone may have written."""

import re
from typing import Any

from teicp_core.errors import InputError, brief
from teicp_core.limits import MAX_RECORD_TEXT

KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "a whole number"}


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
