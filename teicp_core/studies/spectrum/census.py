"""Count the roots found on one support, and decide whether to track more paths."""

import numpy as np

from teicp_core.problem import Problem
from teicp_core.studies.neighbours import pairs_within
from teicp_core.studies.spectrum.face import Face, Finding
from teicp_core.studies.spectrum.homotopy import APART, MARKS, Block, Ends
from teicp_core.studies.spectrum.signs import are_out_of_reach
from teicp_core.studies.spectrum.size import Support, count_roots
from teicp_core.tensors import Ints

BLOCK = 512  # paths that share one set-up, during which other threads wait
HOMOTOPIES = 4


class Census:
    """`blocks` are the paths to track next. When there are none, `finding` is final."""

    def __init__(self, problem: Problem, support: Support) -> None:
        self.problem, self.finding = problem, Finding(support, False)
        self.expected = count_roots(problem, len(support))
        self.marks = np.empty((0, MARKS))  # of the distinct regular roots from all homotopies so far
        self.blocks: list[Block] = []
        self._plan(0, False, range(self.expected))

    def record(self, results: list[Ends]) -> None:
        """Take in the ends of `blocks`."""
        for ends in results:
            self.finding.roots += ends.roots
            self.finding.leads += ends.leads
        marks, strays = np.vstack([ends.marks for ends in results]), np.concatenate([ends.strays for ends in results])
        regular = ~np.isnan(marks[:, 0])
        known, pooled = len(self.marks), np.vstack([self.marks, marks[regular]])
        twins = pairs_within(pooled, APART)
        self.marks = np.delete(pooled, twins[:, 1], axis=0)
        collided = twins[twins[:, 0] >= known] - known
        suspects = np.union1d(np.flatnonzero(~regular), np.flatnonzero(regular)[collided])

        support, homotopy, careful, _ = self.blocks[0]
        self.blocks = []
        if len(self.marks) == self.expected:
            self.finding.settled, self.finding.leads = True, []
        elif not careful and 0 < len(suspects) <= 2 + self.expected // 50:
            self._plan(homotopy, True, suspects)  # likely a jump between paths, which shorter steps mend
        elif homotopy and len(self.marks) == known == regular.sum() and not len(collided):
            # Independent homotopies agree on the regular roots, so the rest are singular and no retry will help.
            self.finding.settled = len(strays) > 0 and are_out_of_reach(Face(self.problem, support), strays)
        elif homotopy + 1 < HOMOTOPIES:
            self._plan(homotopy + 1, True, range(self.expected))
        if not self.blocks:
            del self.marks

    def _plan(self, homotopy: int, careful: bool, paths: range | Ints) -> None:
        cuts = range(0, len(paths), BLOCK)
        self.blocks = [Block(self.finding.support, homotopy, careful, paths[cut : cut + BLOCK]) for cut in cuts]
