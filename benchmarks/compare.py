"""The time of a run as a comparison reports it, over the time of the same runs in a batch of their own."""

import statistics
import time

import teicp_core as tc

METHODS = tc.Newton(), tc.Newton(line_search="none"), tc.PathFollowing()


def reported_over_alone(problem: tc.Problem, method: tc.Newton | tc.PathFollowing) -> float:
    result = tc.compare({"": problem}, {"": method}, starts=2000, workers=1, spectra=False)
    solved = result.starts(problem, 0)[result.runs.success]
    began = time.process_time()  # of all threads, since a long batch leaves the caller's
    method.advance(problem, solved)
    alone = (time.process_time() - began) / len(solved)
    return result.summary.mean_seconds[0] / alone


def main() -> None:
    for problem in tc.generate("symmetric", 6, 5), tc.example("kofidis_regalia"):
        for method in METHODS:
            ratio = statistics.median(reported_over_alone(problem, method) for _ in range(7))
            print(f"({problem.order}, {problem.n})  {method.description:<52}{ratio:5.2f}")
