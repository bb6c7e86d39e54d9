"""`Status`, as the integers that kernels return. A failed start's label is minus its code."""

CONVERGED = 0
UNSUITABLE_START = 1
NONPOSITIVE_EIGENVALUE = 2
NOT_VERIFIED = 3
DIVERGED = 4
T_COLLAPSED = 5
STATIONARY = 6
LINE_SEARCH_FAILED = 7
STALLED = 8
MAX_ITERATIONS = 9
METHOD_ERROR = 10


# A row of the tallies.
CODE, NIT, NFEV, NJEV, GRADIENT_STEPS = range(5)
