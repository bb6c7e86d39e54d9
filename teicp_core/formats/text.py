"""Bytes to text, whichever program saved them."""

import codecs
import re

from teicp_core.errors import InputError

# UTF-32 goes first, because its mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What a copy from a terminal or from Markdown brings along: colour codes and fences.
WRAPPING = re.compile(r"\x1b\[[\d;]*m|^ *```\w* *$", re.MULTILINE)
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(data: bytes, notes: list[str]) -> str:
    """Text whose lines end in "\\n", or "" for binary data."""
    encoding = _encoding(data[:4096])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"The {encoding.upper()} text is cut or damaged at byte {error.start}.") from None
        # Digits and separators are the same in every Windows code page, so only labels can suffer.
        text = data.decode("cp1252", errors="replace")
        notes.append("The text is not UTF-8, so it was read as Windows-1252.")
    if len(CONTROL.findall(text[:4096])) > len(text[:4096]) // 50:
        return ""
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return WRAPPING.sub("", text) if "\x1b" in text or "```" in text else text


def _encoding(head: bytes) -> str:
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero half of each ASCII character.
    for encoding, low, high in ("utf-16-le", head[::2], head[1::2]), ("utf-16-be", head[1::2], head[::2]):
        if high.count(0) > len(high) / 2 > 10 * low.count(0):
            return encoding
    return "utf-8"
