"""JSON text to Python values, with our own error for whatever is wrong with it."""

import json
import re
from collections import Counter
from typing import Any

from teicp_core.errors import InputError, brief
from teicp_core.formats.base import line_at
from teicp_core.limits import MAX_NESTING

STRING_OR_BRACKET = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?|[\[\]{}]')


def parse_json(text: str) -> Any:
    """Like `json.loads`, it takes NaN and Infinity. Unlike it, it refuses deep nesting and repeated keys."""
    _check_depth(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip()):
            raise InputError(f"The JSON is truncated: it ends early, on line {error.lineno}.") from None
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        place = f"Line {error.lineno}, column {error.colno}"
        raise InputError(f"{place} is not valid JSON. {cause}: {brief(text[error.pos : error.pos + 20])}.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("The JSON has a whole number with thousands of digits.") from None


def _check_depth(text: str) -> None:
    depth = 0
    for token in STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_NESTING:
            line = line_at(text, token.start())
            raise InputError(f"Line {line}: the JSON is nested too deeply; the limit is {MAX_NESTING} levels.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"The key {brief(key)} occurs twice in one JSON object.")
    return members
