"""A problem and its vectors in words, for the app and for saved pages."""

import re

import numpy as np

from teicp_core import text
from teicp_core.problem import Problem
from teicp_core.problem.arrays import Floats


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


def label_of(problem: Problem, index: int) -> str:
    return problem.names[index] if problem.names else str(index + 1)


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
