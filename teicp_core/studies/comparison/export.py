"""Tables as short strings, as CSV and as LaTeX. Names come from users, so both formats escape them."""

import math
import re

import pandas as pd

from teicp_core import text

MISSING = "–"
SYMBOLS = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho σsigma "
    "τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega "
    "±pm ×times ≤le ≥ge ‖Vert"
)
LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # after \\ they would be read as its options
    | {character: f"${character}$" for character in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "–": "--", "−": "$-$"}
    | {"°": r"$^\circ$"}
    | {pair[0]: f"$\\{pair[1:]}$" for pair in SYMBOLS.split()}
    | {subscript: f"$_{digit}$" for digit, subscript in enumerate("₀₁₂₃₄₅₆₇₈₉")}
)


def rate_words(value: float, low: float, high: float) -> str:
    """Only none and all are written as 0% and 100%.

    >>> rate_words(0.998, 0.9612, 0.9997)
    '99.8% (96–100)'
    """
    if math.isnan(value):
        return MISSING
    share = f"{value:.0%}" if 0.01 <= value <= 0.99 or value in (0, 1) else text.percent(value)
    return f"{share} ({math.floor(100 * low)}–{math.ceil(100 * high)})"


def mean_words(value: float) -> str:
    return MISSING if math.isnan(value) else f"{value:,.{1 if value < 100 else 0}f}"


def time_words(seconds: float) -> str:
    """
    >>> time_words(0.00123), time_words(250)
    ('1.2 ms', '250 s')
    """
    if math.isnan(seconds):
        return MISSING
    rounded = float(f"{seconds:.2g}")
    unit, size = ("s", 1.0) if rounded >= 1 else ("ms", 1e-3) if rounded >= 1e-3 else ("µs", 1e-6)
    return f"{rounded / size:g} {unit}"


def to_csv(table: pd.DataFrame) -> str:
    return table.map(_no_formula).rename(columns=_no_formula).to_csv(index=False, lineterminator="\r\n")


def to_latex(table: pd.DataFrame, caption: str, names: int = 1) -> str:
    """A booktabs table of strings. The first `names` columns are set to the left."""
    head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in (table.columns, *table.to_numpy()))
    columns = "l" * names + "c" * (len(table.columns) - names)
    opening = [r"\begin{table}", rf"\caption{{{_latex(caption)}}}", r"\centering\footnotesize\tabcolsep 1mm"]
    rules = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
    return "\n".join([*opening, *rules, r"\end{tabular}", r"\end{table}", ""])


def _no_formula(cell: object) -> object:
    """A spreadsheet reads a cell that begins with an apostrophe as text."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell


def _latex(words: str) -> str:
    return " ".join(words.split()).translate(LATEX)
