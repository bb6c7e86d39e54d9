"""A booktabs table. Its source holds every digit, and siunitx rounds them on the page."""

import math
import textwrap

import numpy as np
import pandas as pd

from teicp_core.exports.tables import Columns

LONG = 40  # rows that still fit on a page
SHORT_VECTOR = 3
HEADINGS = {
    **{"eigenvalue": r"$\lambda$", "x": "$x$", "w": "$w$", "x0": "$x_0$", "t0": "$t_0$"},
    **{"k": "$k$", "alpha": r"$\alpha_k$", "nit": "steps", "nfev": "evaluations", "mean_iterations": "mean steps"},
}
SYMBOLS = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho σsigma "
    "τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega "
    "±pm ×times ≤le ≥ge ‖Vert ∇nabla ∅emptyset →to ·cdot …dots"
)
ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # after \\ they would be read as its options
    | {character: f"${character}$" for character in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "–": "--", "−": "$-$"}
    | {"°": r"$^\circ$", "“": "``", "”": "''", "ᵐ": "$^m$", "ᵢ": "$_i$", "ₖ": "$_k$", "²": "$^2$"}
    | {pair[0]: f"$\\{pair[1:]}$" for pair in SYMBOLS.split()}
    | {subscript: f"$_{digit}$" for digit, subscript in enumerate("₀₁₂₃₄₅₆₇₈₉")}
)


def latex_table(columns: Columns, caption: str, settings: str) -> str:
    head = _row([HEADINGS.get(name) or escape(name) for name in columns])
    body = [_row([*map(_cell, cells)]) for cells in zip(*columns.values(), strict=True)]
    shape = "".join(_alignment(column, columns) for column in columns.values())
    style = r"\footnotesize\tabcolsep 1mm\sisetup{round-mode=figures, round-precision=4, round-pad=false}"
    rules = [r"\toprule", head, r"\midrule"]
    if len(body) <= LONG:
        opening = [r"\begin{table}", rf"\caption{{{escape(caption)}}}", r"\centering", style]
        table = [rf"\begin{{tabular}}{{{shape}}}", *rules, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    else:
        opening = [r"\begingroup", style, rf"\begin{{longtable}}{{{shape}}}", rf"\caption{{{escape(caption)}}} \\"]
        table = [*rules, r"\endfirsthead", *rules, r"\endhead", *body, r"\bottomrule", r"\end{longtable}", r"\endgroup"]
    packages = r"% Needs \usepackage{array, booktabs, longtable, siunitx}. Change round-precision for more digits."
    printable = " ".join(settings.encode("ascii", "backslashreplace").decode().split()).replace("^^", "^ ^")
    comments = [f"% {line}" for line in textwrap.wrap(printable, 110)]
    return "\n".join([packages, *comments, *opening, *table, ""])


def escape(words: str) -> str:
    return " ".join(words.split()).translate(ESCAPES)


def _alignment(column: np.ndarray, columns: Columns) -> str:
    if column.ndim == 1 or column.shape[1] <= SHORT_VECTOR:
        return "r" if column.ndim == 1 and column.dtype.kind in "iuf" else "l"
    vectors = sum(each.ndim == 2 for each in columns.values())
    width = max(0.95 - 0.115 * (len(columns) - vectors), 0.3) / vectors
    return rf">{{\raggedright\arraybackslash}}p{{{width:.2f}\linewidth}}"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"({', '.join(map(_cell, value))})"
    if pd.isna(value):
        return "--"
    if isinstance(value, float):
        return rf"\num{{{float(value) or 0!r}}}" if math.isfinite(value) else rf"${'-' * int(value < 0)}\infty$"
    return escape(str(value))
