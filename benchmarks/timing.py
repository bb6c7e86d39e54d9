import statistics
import time
from collections.abc import Callable


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Warm: a first call is not counted."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def report(what: str, seconds: float, target: float) -> None:
    verdict = "met" if seconds <= target else "MISSED"
    print(f"{what:<52}{seconds:7.2f} s  {seconds / target:4.0%} of the target, {target:g} s: {verdict}", flush=True)


def race(*rivals: Callable[[], int], rounds: int = 5, patience: float = 12.0) -> list[float]:
    """For each, the median of what it returns over the seconds it takes. They take turns, and so share any noise."""
    rates: list[list[float]] = [[] for _ in rivals]
    rivals[0]()
    deadline = time.perf_counter() + patience
    for _ in range(rounds):
        for rival, own in zip(rivals, rates, strict=True):
            began, count = time.perf_counter(), 0
            while (seconds := time.perf_counter() - began) < 0.2:
                count += rival()
            own.append(count / seconds)
        if time.perf_counter() > deadline:
            break
    return [statistics.median(own) for own in rates]
