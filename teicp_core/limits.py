"""Every limit on the size of a request. `docs/reference/limits.md` lists them for users."""

import math
from collections.abc import Sequence

from teicp_core.errors import InputError

MAX_ORDER = 16
MAX_ENTRIES = 10**8
MAX_ENTRIES_IN_APP = 10**7
ALWAYS_DENSE = 10**7  # entries, up to which sparse input is stored densely
MAX_NONZEROS = 5 * 10**7  # that a sparse tensor stores
MAX_NONZEROS_IN_APP = 10**7
MAX_EDGES_GENERATED = 10**5  # by the app
MAX_SPARSE_N = 10**7
LONG_VECTOR = 1000  # above this n, Newton keeps a sparse tensor sparse, and x and w get a table of their own
MAX_KEPT_NUMBERS = 5 * 10**6  # of the iterates of such a run
MAX_MAGNITUDE = 1e100  # of a tensor's largest entry, and of its reciprocal
MAX_STARTS = 10**7
MAX_STARTS_IN_APP = 10**5
MAX_START_NUMBERS = 10**8  # starts times (n + 1)
MAX_ITERATIONS = 10**5
MAX_RESOLUTION = 4096
MAX_SEED = 2**63 - 1
MAX_SEED_IN_APP = 2**31 - 1
MAX_PATHS = 6 * 10**7
MAX_SUPPORTS = 2**18
MAX_SPECTRUM_N = 500  # reached only by graphs, and by matrices whose indices are nearly all free
MAX_PROOF_FACES = 2**14
MAX_PROOF_COEFFICIENTS = 10**6  # of the polynomials on one cell
MAX_FAMILY_ENTRIES = 10**6
MAX_FAMILY_PIECES = 200  # on each of which its entries are polynomials in s, to rounding
MAX_RUNS = 5 * 10**6  # of one comparison or sweep
MAX_NAMES = 1000  # problems, contenders, or values of a sweep
MAX_SAMPLE = 10**4
MAX_WORKERS = 1024

# Limits on a file's bytes follow from the limit on entries, but never fall below SMALL_FILE.
FILE_BYTES_PER_ENTRY = 40
UNPACKED_BYTES_PER_ENTRY = 16
SMALL_FILE = 2**26
MAX_NESTING = 64  # of brackets, in JSON and in formulas
MAX_INFLATED = 10**9  # bytes that a gzip file or a workbook unpacks to
MAX_GZIP_RATIO = 500  # past SMALL_FILE
MAX_WORKBOOK_RATIO = 100  # past SMALL_WORKBOOK
SMALL_WORKBOOK = 2**21
MAX_COLUMNS = 2**14  # of a table, as in Excel
MAX_LINE = 2**20  # characters in a row of a table
MAX_SHEET_ROWS = 2**20
MAX_SHEET_CELLS = 2 * 10**7  # the empty ones before a row's last too
MAX_VARIABLES = 10**4  # in a text
MAX_EQUATIONS = 2**20  # in typed text
MAX_FORMULA_LENGTH = 10**5  # characters
MAX_FORMULA_COST = 2 * 10**9  # a formula's symbols times the entries
MAX_EXPANSION = 2 * 10**6  # operations on terms, to multiply out a polynomial
MAX_PAIR_LIST = 2**24  # bytes of a list of solutions
MAX_EDITED_ROWS = 5000

MAX_RECORD_ITEMS = 1000  # zooms or notes in an experiment
MAX_RECORD_TEXT = 2000  # characters in its title or in a note
MAX_LINK = 12_000  # characters
MAX_LINK_UNPACKED = 2**20


def check_shape(shape: Sequence[int], name: str = "A", max_entries: int = MAX_ENTRIES) -> None:
    """Refuse a shape that is no tensor's, or too large. Call this before allocating."""
    sizes = _check_cubical(shape, name)
    if int(shape[0]) ** len(shape) > max_entries:
        raise InputError(f"{name} is too large: {sizes} is past the limit of {max_entries:,} entries.")


def check_sparse(shape: Sequence[int], name: str = "A", nonzeros: int = 0, max_nonzeros: int = MAX_NONZEROS) -> None:
    """The same for a tensor that stays sparse."""
    sizes = _check_cubical(shape, name)
    if shape[0] > MAX_SPARSE_N:
        raise InputError(f"{name} is too large: {sizes} is past the limit of n = {MAX_SPARSE_N:,} for sparse storage.")
    if nonzeros > max_nonzeros:
        raise InputError(f"{name} is too large: {nonzeros:,} nonzeros are past the limit of {max_nonzeros:,}.")


def fits_densely(shape: Sequence[int]) -> bool:
    return math.prod(map(int, shape)) <= MAX_ENTRIES


def dense_excess(shape: Sequence[int], who: str = "This") -> str | None:
    """Why work that needs every entry of a tensor cannot be done, if it cannot."""
    if fits_densely(shape):
        return None
    return (
        f"{who} needs dense storage, for which the tensor is too large: {'×'.join(map(str, shape))} is past the "
        f"limit of {MAX_ENTRIES:,} entries. In sparse storage you can run Newton from a few starts, find the largest "
        "H-eigenvalue of a nonnegative tensor, and check a pair (x, λ) by its backward error. For the rest, take a "
        "smaller subtensor."
    )


def check_dense(shape: Sequence[int], who: str = "This") -> None:
    if excess := dense_excess(shape, who):
        raise InputError(excess)


def _check_cubical(shape: Sequence[int], name: str) -> str:
    order = len(shape)
    if order > MAX_ORDER:
        raise InputError(f"{name} has order {order}, and the limit is {MAX_ORDER}.")
    sizes = "×".join(str(size) for size in shape)
    if any(size <= 0 for size in shape):
        raise InputError(f"{name} is empty: its shape is {sizes}.")
    if order < 2:
        kind = f"a vector of length {sizes}" if order else "a single number"
        raise InputError(f"{name} is {kind}, but a tensor needs order 2 or more.")
    if len(set(shape)) > 1:
        raise InputError(f"{name} is not cubical: its shape is {sizes}, and all sizes must be equal.")
    return sizes


def check_runs(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"That makes {runs:,} runs, and the limit is {MAX_RUNS:,}. Ask for fewer starts.")
