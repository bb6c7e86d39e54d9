"""Table 3: how often Newton solves a random symmetric problem, within 1, 5 and 10 starts."""

from functools import partial

import pandas as pd

from teicp_core.methods.path_following import PathFollowing
from teicp_core.studies.comparison import compare, sample
from teicp_core.studies.comparison.summary import TRIES
from teicp_core.studies.comparison.words import MISSING, rate_words
from teicp_core.studies.paper import agreement
from teicp_core.studies.paper.published import TABLE_3, TENSORS_3, Success
from teicp_core.studies.paper.reproduction import TO_THE_LETTER, PaperTable, Request, Row
from teicp_core.studies.paper.samples import first_run, size_of, sizes_of

CONTENDERS = {"newton": TO_THE_LETTER, "path": PathFollowing()}
SLOW = [row for row in TABLE_3 if row.n >= 30]  # most starts fail there, after 1000 iterations each
FULL = 50
STARTS = max(TRIES)
HEADINGS = ("1 start", "5 starts", "10 starts")


def _compute(request: Request) -> tuple[list[Row], list[str]]:
    sizes = {row: FULL if request.full and row not in SLOW else TENSORS_3 for row in TABLE_3}
    samples = {row: sample("symmetric", row.order, row.n, size, seed=request.seed) for row, size in sizes.items()}
    chosen = {size_of(row): samples[row] for row in TABLE_3 if request.full or row not in SLOW}
    result = compare(chosen, CONTENDERS, starts=STARTS, seed=request.seed, spectra=False, **vars(request.runner))
    summary = result.summary.set_index(["problem", "method"])

    rows = []
    for row in TABLE_3:
        ours, path, agrees = [MISSING] * len(TRIES), MISSING, agreement.NOT_RUN
        if size_of(row) in chosen:
            rates = [_within(summary.loc[size_of(row), "newton"], tries) for tries in TRIES]
            ours, path = (
                [rate_words(*rate) for rate in rates],
                rate_words(*_within(summary.loc[size_of(row), "path"], 1)),
            )
            fits = (agreement.within_reach(k, TENSORS_3, *rate[1:]) for k, rate in zip(row.solved, rates, strict=True))
            agrees = agreement.word(all(fits))
        pairs = (cell for pair in zip(_printed(row), ours, strict=True) for cell in pair)
        rows.append(Row((size_of(row), *pairs, path), agrees, partial(first_run, samples[row], TO_THE_LETTER, result)))

    ran = (
        f"We ran {FULL} tensors a row, and {TENSORS_3} for {sizes_of(SLOW)}."
        if request.full
        else f"The quick run takes {TENSORS_3} tensors a row, and leaves out {sizes_of(SLOW)}."
    )
    return rows, [ran, f"Each tensor has {STARTS} starts. The 95% intervals allow for the spread between tensors."]


def _within(summary: pd.Series, tries: int) -> list[float]:
    return [summary[f"within_{tries}{end}"] for end in ("", "_low", "_high")]


def _printed(row: Success) -> list[str]:
    return [f"{solved / TENSORS_3:.0%}" for solved in row.solved]


TABLE = PaperTable(
    "Newton's success rate on random symmetric tensors",
    "For each order m and dimension n, the share of 10 random tensors that Newton solves within 1, 5 and 10 starts.",
    (
        "The paper's tensors are not published, so we draw our own by its recipe. With 10 tensors a row, one of its "
        "rates can be off by 30 points.",
        "We average over every choice of 1 or 5 of a tensor's 10 starts, which has the same mean and less noise.",
        "The column for path following is ours. It uses the same tensors and starts.",
    ),
    "A row agrees if each of the paper's three counts of 10 passes a binomial test, at the 5% level, against some "
    "rate in our interval. Samples this small show only large differences.",
    pd.DataFrame([(size_of(row), *_printed(row)) for row in TABLE_3], columns=["(m, n)", *HEADINGS]),
    (
        "(m, n)",
        *(f"{heading}, {whose}" for heading in HEADINGS for whose in ("paper", "ours")),
        "path following, 1 start",
        "agrees",
    ),
    _compute,
)
