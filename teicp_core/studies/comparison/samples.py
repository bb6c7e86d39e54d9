"""A sample of random problems, which are made one at a time."""

import re
from dataclasses import dataclass

import numpy as np

from teicp_core.errors import InputError, check_choice, check_count
from teicp_core.gallery import GENERATORS, generate
from teicp_core.limits import MAX_ENTRIES, MAX_ORDER, MAX_SAMPLE, MAX_SEED, MAX_SEED_IN_APP, check_shape
from teicp_core.problem import Problem, check_flag


@dataclass(frozen=True)
class Sample:
    """`size` problems of one generator and shape. Indexing it makes one."""

    kind: str
    order: int
    n: int
    size: int
    seed: int
    any_sign: bool = False

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, instance: int) -> Problem:
        problem = generate(self.kind, self.order, self.n, seed=self.seed_of(range(self.size)[instance]))
        return problem.with_any_sign(self.any_sign)

    def seed_of(self, instance: int) -> int:
        """The seed for `generate`. Hashing keeps samples of other seeds or sizes from sharing random numbers."""
        first = np.random.SeedSequence([self.order, self.n, self.seed]).generate_state(1)[0]
        return (int(first) + instance) % (MAX_SEED_IN_APP + 1)


def sample(
    kind: str, order: int, n: int, size: int, *, seed: int = 0, any_sign: bool = False, max_entries: int = MAX_ENTRIES
) -> Sample:
    """`size` problems of `generate`, for one row of a comparison. A larger sample begins with the same ones.

    >>> sample("symmetric", 4, 5, 100)[99]
    Problem(order=4, n=5, B='z')
    """
    kind = check_choice("The kind of tensor", kind, GENERATORS)
    order, n = check_count("The order", order, 2, MAX_ORDER), check_count("n", n, 1, MAX_ENTRIES)
    check_shape((n,) * order, "A", max_entries)
    size = check_count("The sample's size", size, 1, MAX_SAMPLE)
    return Sample(kind, order, n, size, check_count("seed", seed, 0, MAX_SEED), check_flag("any_sign", any_sign))


def parse_sizes(words: str) -> list[tuple[int, int]]:
    """Typed pairs of order and n, each once.

    >>> parse_sizes("4x5, 6×10")
    [(4, 5), (6, 10)]
    """
    sizes = []
    for word in re.split("[,;]", words.strip(",; ")):
        if not (found := re.fullmatch(r"\s*(\d{1,9})\s*[xX×]\s*(\d{1,9})\s*", word)):
            raise InputError(f"Write sizes as order x n, with commas between, such as 4x5, 4x10; not {word[:30]!r}.")
        sizes.append((int(found[1]), int(found[2])))
    return list(dict.fromkeys(sizes))


def instances(source: Problem | Sample) -> tuple[Problem] | Sample:
    return source if isinstance(source, Sample) else (source,)
