"""Text for the screen."""

import re

from teicp_core import text
from teicp_core.problem import Problem


def plain(words: str) -> str:
    """Text that Markdown shows as it is. A zero-width space keeps addresses from turning into links."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(words.split()))
    return re.sub(r"(www|\\:(?=\S)|\\@)", "\\1\u200b", escaped, flags=re.IGNORECASE)


def unbroken(words: str) -> str:
    """No line ends within an equation, or between a theorem and its number."""
    return re.sub(r"(?<=[=≥−]) | (?=[=≥−] )|(?<=\d,) (?=[−\d])|(?<=Theorem) |(?<=Algorithm) ", "\u00a0", words)


def statement(problem: Problem) -> str:
    """The problem in one line.

    >>> statement(Problem([[2, 1], [1, 2]]))
    'Find λ > 0 and a unit vector x ≥ 0 such that w = λx − Ax is ≥ 0 and x·w = 0.'
    """
    power = text.superscript("x", problem.order - 1) if problem.order > 2 else "x"
    if problem.b_kind == "h" and problem.order > 2:
        w = f"wᵢ = λ{text.superscript('xᵢ', problem.order - 1)} − (A{power})ᵢ"
    else:
        w = f"w = λ{f'B{power}' if problem.b_kind == 'tensor' else 'x'} − A{power}"
    free = " At a free index, xᵢ has any sign and wᵢ = 0." * bool(problem.free)
    return (
        f"Find {'λ' if problem.any_sign else 'λ > 0'} and a unit vector x ≥ 0 such that {w} is ≥ 0 and x·w = 0.{free}"
    )


def describe(problem: Problem) -> str:
    b = "B a tensor" if problem.b_kind == "tensor" else f"B = {problem.b_kind}"
    free = f" · free {text.index_set(problem.free, most=8)}" * bool(problem.free)
    return f"order {problem.order} · n = {problem.n} · {b}{free}"
