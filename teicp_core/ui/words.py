"""Text for the screen."""

import re
from collections.abc import Sequence

import numpy as np

from teicp_core import text
from teicp_core.limits import MAX_ENTRIES_IN_APP
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats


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
        name, sides = "wᵢ", [f"λ{text.superscript('xᵢ', problem.order - 1)}", f"(A{power})ᵢ"]
    else:
        name, sides = "w", [f"λ{f'B{power}' if problem.b_kind == 'tensor' else 'x'}", f"A{power}"]
    w = f"{name} = {' − '.join(sides[:: problem.sign])}"
    free = " At a free index, xᵢ has any sign and wᵢ = 0." * bool(problem.free)
    return (
        f"Find {'λ' if problem.any_sign else 'λ > 0'} and a unit vector x ≥ 0 such that {w} is ≥ 0 and x·w = 0.{free}"
    )


def describe(problem: Problem) -> str:
    b = "B a tensor" if problem.b_kind == "tensor" else f"B = {problem.b_kind}"
    free = f" · free {text.index_set(problem.free, most=8)}" * bool(problem.free)
    return f"order {problem.order} · n = {problem.n:,} · {b}{free}"


def is_large(problem: Problem) -> bool:
    """Whether the app keeps to the sparse form, and so runs no method."""
    return problem.n**problem.order > MAX_ENTRIES_IN_APP


def label_of(problem: Problem, index: int) -> str:
    return problem.names[index] if problem.names else str(index + 1)


def entry_name(problem: Problem, symbol: str, index: int) -> str:
    return (
        f"{symbol} {text.shortened(problem.names[index], 20)}" if problem.names else text.subscript(symbol, index + 1)
    )


def indices(problem: Problem, chosen: Sequence[int], most: int) -> str:
    """A set of indices, by the names of their vertices if they have some."""
    if not (names := problem.names) or not 0 < len(chosen) <= most:
        return text.index_set(chosen, most)
    return "{" + ", ".join(text.shortened(names[i], 20) for i in chosen) + "}"


def entries(problem: Problem, vector: Floats, digits: int, most: int) -> str:
    """x or w. With names, or for a graph that is too long to list, these are the largest entries that are not 0.

    >>> from teicp_core.problem.graphs import graph_tensor
    >>> entries(Problem(graph_tensor([("Ann", "Bob"), ("Bob", "Cy")])), np.array([0.6, 0.8, 0]), 4, 8)
    '(Bob: 0.8, Ann: 0.6)'
    """
    if not (problem.names or (problem.graph and problem.n > most)):
        return text.vector(vector, digits, most)
    held, shown = np.count_nonzero(vector), max(most // 2, 2)
    largest = np.argsort(-np.abs(vector).round(12), kind="stable")[: min(held, shown)]
    words = [f"{text.shortened(label_of(problem, i), 20)}: {text.number(vector[i], digits)}" for i in largest]
    return f"({', '.join(words)}{f' and {held - shown:,} more' * int(held > shown)})" if held else "0"


def first_guess(problem: Problem) -> str:
    """How λ starts from t₀, in the problem's own sign."""
    return "λ₀ = σ − t₀²" if problem.sign < 0 else "λ₀ = t₀² − σ" if problem.any_sign else "λ₀ = t₀²"
