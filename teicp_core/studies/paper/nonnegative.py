"""Table 6: Newton from the centre of the simplex, on random nonnegative tensors."""

import math
from decimal import Decimal
from functools import partial

import pandas as pd

from teicp_core.studies.comparison import Comparison, Sample, compare, sample
from teicp_core.studies.comparison.plan import CENTRE
from teicp_core.studies.comparison.rates import Z
from teicp_core.studies.paper import agreement
from teicp_core.studies.paper.convergence import METHOD, TOLERANCE
from teicp_core.studies.paper.published import TABLE_6, TENSORS_6, Means
from teicp_core.studies.paper.reproduction import PaperTable, Request, Row
from teicp_core.studies.paper.samples import first_run, size_of

QUICK_ENTRIES = 5 * 10**6  # in the tensors of one row: making them is most of the work
FEWEST = 8


def _compute(request: Request) -> tuple[list[Row], list[str]]:
    samples = {
        size_of(row): sample("nonnegative", row.order, row.n, _size(row, request.full), seed=request.seed)
        for row in TABLE_6
    }
    running = vars(request.runner)
    result = compare(samples, {"newton": METHOD}, starts=1, sampling=CENTRE, t0=None, spectra=False, **running)
    notes = ["Our means have 95% intervals."]
    if cut := [each for each in samples.values() if len(each) < TENSORS_6]:
        notes.append(f"The quick run takes fewer than {TENSORS_6} tensors in {len(cut)} rows, as “solved, ours” shows.")
    return [_row(row, samples[size_of(row)], result) for row in TABLE_6], notes


def _size(row: Means, full: bool) -> int:
    return TENSORS_6 if full else min(max(QUICK_ENTRIES // row.n**row.order, FEWEST), TENSORS_6)


def spread(order: int, n: int) -> float:
    """λ's standard deviation. To first order λ is the sum of the n^m entries over n, and each has variance 1/12.

    This is far surer than an estimate from the few tensors of a quick run.
    """
    return math.sqrt(n**order / 12) / n


def _row(row: Means, tensors: Sample, result: Comparison) -> Row:
    runs = result.runs_of(size_of(row), "newton")
    solved, printed = runs[runs.success], Decimal(row.eigenvalue)
    mean, deviation = solved.eigenvalue.mean(), spread(row.order, row.n)
    decimals = -int(printed.as_tuple().exponent)
    margin = 6 * deviation * math.sqrt(1 / len(runs) + 1 / TENSORS_6) + 0.5 / 10**decimals
    same_eigenvalue = abs(mean - float(printed)) <= margin
    same_steps = agreement.same_steps(row.iterations, solved.nit, 0.9)
    agrees = agreement.word(len(solved) == len(runs) and same_eigenvalue, same_steps)

    size, all_solved, iterations, eigenvalue = _printed(row)
    steps = agreement.iteration_words(solved.nit)
    ours = f"{mean:.{decimals}f} ± {Z * deviation / math.sqrt(len(runs)):.{decimals}f}"
    cells = size, all_solved, f"{len(solved)} of {len(runs)}", iterations, steps, eigenvalue, ours
    return Row(cells, agrees, partial(first_run, tensors, METHOD, result))


def _printed(row: Means) -> tuple[str, ...]:
    return size_of(row), f"{TENSORS_6} of {TENSORS_6}", f"{row.iterations:.2f}", f"{Decimal(row.eigenvalue):f}"


TABLE = PaperTable(
    "Newton on random nonnegative tensors",
    "For each size, 100 tensors with entries from (0, 1) and B = h, each from the one start x₀ = (1, ..., 1)/√n.",
    (TOLERANCE, "The paper's tensors are not published, so we draw our own by its recipe."),
    f"{agreement.RULE} Every tensor must be solved. The margins are 6 standard errors for the mean λ, "
    "and 0.9 for the mean iterations.",
    pd.DataFrame(map(_printed, TABLE_6), columns=["(m, n)", "solved", "iterations", "λ"]),
    (
        "(m, n)",
        *(f"{heading}, {whose}" for heading in ("solved", "iterations", "λ") for whose in ("paper", "ours")),
        "agrees",
    ),
    _compute,
)
