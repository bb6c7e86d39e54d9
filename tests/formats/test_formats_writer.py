"""What we write reads back to the last bit, here and in other programs."""

import io

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from teicp_core.errors import InputError
from teicp_core.formats import TENSOR_FILE_TYPES, read_tensor, tensor_bytes


def awkward_tensors():
    """Sparse ones too, whose lists of entries can look like a matrix or like numbered rows."""
    rng = np.random.default_rng(0)
    yield np.all(np.indices((3,) * 8) == np.indices((3,) * 8)[0], axis=0) * 1.0  # 3 rows of 9, like 3 slices
    for order, n in (2, 1), (2, 2), (2, 3), (2, 5), (3, 1), (3, 2), (3, 4), (4, 3):
        shape = (n,) * order
        for share in 0, 0.1, 0.2, 0.3, 0.5, 1:
            for values in (
                rng.normal(size=shape) * 10.0 ** rng.integers(-30, 30, shape),
                rng.integers(1, 4, shape),
                1e-5,
            ):
                yield np.where(rng.random(shape) < share, values, 0.0)


@pytest.mark.parametrize("file_type", TENSOR_FILE_TYPES)
def test_round_trips(file_type):
    for tensor in awkward_tensors():
        assert_array_equal(read_tensor(tensor_bytes({"A": tensor}, file_type)).array, tensor, strict=True)


def test_other_readers_agree():
    A = np.pad(np.random.default_rng(1).normal(size=(2, 2, 2)), (0, 1))
    assert_array_equal(np.load(io.BytesIO(tensor_bytes({"A": A}, "npy"))), A)
    pair = scipy.io.loadmat(io.BytesIO(tensor_bytes({"A": A, "B": A.T}, "mat")))
    assert_array_equal([pair["A"], pair["B"]], [A, A.T])
    rows = np.loadtxt(io.BytesIO(tensor_bytes({"A": A}, "tns")))
    assert len(rows) == 9 and rows[:, :3].max(axis=0).tolist() == [3, 3, 3]
    assert_array_equal(A[tuple(rows[:, :3].T.astype(int) - 1)], rows[:, 3])


@pytest.mark.parametrize(("names", "file_type"), [("AB", "npy"), ("AB", "tns"), ("", "mat"), ("A", "xlsx")])
def test_refusals(names, file_type):
    with pytest.raises(InputError):
        tensor_bytes(dict.fromkeys(names, np.eye(2)), file_type)
