"""Limits on the size of a comparison. `docs/compare.md` lists them for users."""

from teicp_core.errors import InputError

MAX_RUNS = 5 * 10**6  # of one comparison or sweep
MAX_NAMES = 1000  # problems, contenders, or values of a sweep
MAX_SAMPLE = 10**4
CHEAP_PATHS = 10**4  # a row's spectra are computed if together they have no more paths than this
CHEAP_N = 20  # and n is at most this: with free indices, a large matrix has few paths


def check_runs(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"That makes {runs:,} runs, and the limit is {MAX_RUNS:,}. Ask for fewer starts.")
