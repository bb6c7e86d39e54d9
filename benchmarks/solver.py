"""Newton in bulk, beside the literal NumPy version of the tests."""

import teicp_core as tc
from benchmarks.timing import median_seconds, report
from tests import literal


def main() -> None:
    table_2, opening = tc.example("chen_qi_table2"), tc.example("kofidis_regalia")
    report("1,000 starts on the Table 2 tensor", median_seconds(lambda: tc.multistart(table_2)), 1)
    to_the_letter = tc.Newton(early_stop=False, rescale=False)
    seconds = median_seconds(lambda: tc.multistart(table_2, method=to_the_letter))
    report("the same, with no early stop", seconds, 1)
    both = median_seconds(lambda: tc.basin_map(opening))
    report("a 512-pixel map of the Kofidis-Regalia tensor", both, 1)
    print(f"All cores are {median_seconds(lambda: tc.basin_map(opening, workers=1), 3) / both:.2f} times one.")

    starts = tc.basin_map(opening, resolution=128).starts
    ours = median_seconds(lambda: tc.multistart(opening, starts, method=to_the_letter, workers=1), 3) / len(starts)
    few = starts[::50]
    numpy = median_seconds(lambda: [literal.newton(opening.A, "z", start) for start in few], 1) / len(few)
    print(f"On one core and with no early stop, a start is {numpy / ours:,.0f} times as fast as in literal NumPy.")
