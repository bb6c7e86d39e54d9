"""Bytes to text, whichever program saved them."""

import re

# What is no part of the content: a terminal's colour codes, and Markdown's fences.
WRAPPING = re.compile(r"\x1b\[[\d;]*m|^ *```\w* *$", re.MULTILINE)
PADDING = re.compile(r"\0(?=[^\0]\0)|(?<=\0[^\0])\0")  # of each character, in UTF-16 that was saved with no mark
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(data: bytes) -> str:
    """Text whose lines end in "\\n", or "" for binary data."""
    from bs4 import UnicodeDammit

    # A byte order mark decides, or else the first of these that fits. Statistical detectors misjudge mathematics.
    text = UnicodeDammit(data, user_encodings=["utf-8", "cp1252", "latin-1"]).unicode_markup or ""
    text = PADDING.sub("", text) if "\0" in text else text
    if len(CONTROL.findall(text[:4096])) > len(text[:4096]) // 50:
        return ""
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return WRAPPING.sub("", text) if "\x1b" in text or "```" in text else text
