"""What Tables 3 and 6 share: a row is a sample of random tensors of one size."""

from collections.abc import Sequence

from teicp_core.gallery import GENERATORS
from teicp_core.methods.method import Method
from teicp_core.studies.comparison import Comparison, Sample
from teicp_core.studies.paper.published import Means, Success
from teicp_core.studies.paper.reproduction import Example


def size_of(row: Success | Means | Sample) -> str:
    return f"({row.order}, {row.n})"


def sizes_of(rows: Sequence[Success | Means]) -> str:
    return " and ".join(map(size_of, rows))


def first_run(tensors: Sample, method: Method, result: Comparison) -> Example:
    """The first tensor of a row, with its first start if the row was run."""
    problem, plan = tensors[0], result.plan
    start = plan.draw(problem, 0, {"": method})[0] if size_of(tensors) in plan.problems else None
    return Example(problem, f"{GENERATORS[tensors.kind].title} {size_of(tensors)}", method, start)
