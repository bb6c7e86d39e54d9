"""Text for the screen."""

import re

from teicp_core import text
from teicp_core.problem import Problem


def plain(words: str) -> str:
    """Text that Markdown shows as it is. A zero-width space keeps addresses from turning into links."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(words.split()))
    return re.sub(r"(www|\\:(?=\S)|\\@)", "\\1\u200b", escaped, flags=re.IGNORECASE)


def describe(problem: Problem) -> str:
    b = "B a tensor" if problem.b_kind == "tensor" else f"B = {problem.b_kind}"
    free = f" · free {text.index_set(problem.free, most=8)}" * bool(problem.free)
    return f"order {problem.order} · n = {problem.n} · {b}{free}"
