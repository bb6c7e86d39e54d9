"""Files that other programs wrote. They are kept beside the project, and read in place."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from teicp_core.errors import InputError
from teicp_core.formats import read_tensor

SAMPLES = Path(__file__).parents[2] / "shared" / "formats"
pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the sample files are not beside the project")


def with_entries(n, entries):
    tensor = np.zeros((n,) * len(next(iter(entries))))
    for index, value in entries.items():
        tensor[tuple(np.subtract(index, 1))] = value
    return tensor


A = np.tensordot([1000, 100, 10, 1], np.indices((3,) * 4) + 1, 1)
M = [[11, 12, 13], [21, 22, 23], [31, 32, 33]]
S = with_entries(3, {(1, 2): 12, (2, 3): 23, (3, 1): 31})
P = with_entries(4, {(1, 2, 3): 123, (3, 1, 2): 312, (2, 2, 2): -0.5})
K = np.reshape([450, 990, 606, 1338, 542, 1194, 730, 1614], (2, 2, 2), order="F")
CUBE = np.dstack([[[1, 3], [4, 2]], [[1, 2], [3, 4]]])
FROSTT = {(1, 1, 1, 1): 1, (1, 1, 2, 1): 2, (2, 2, 2, 1): 3, (2, 3, 1, 2): 4, (3, 1, 1, 2): 5}


@pytest.mark.parametrize(
    ("file", "name", "expected"),
    [
        ("written/numpy_A_B.npz", None, A),
        ("written/numpy_A_B.npz", "B", A + 0.5),
        ("written/scipy_sparse_M.npz", None, M),
        ("written/octave_v7_A_B_S.mat", None, A),
        ("written/octave_v7_A_B_S.mat", "S", S),
        ("written/octave_text_A.mat", None, A),
        ("written/octave_text_many.txt", "M", M),
        ("written/octave_text_many.txt", "S", S),
        ("written/octave_text_many.txt", "D", np.eye(3)),
        ("written/ttb_tensor_octave_v7.mat", None, A),
        ("written/ttb_sptensor_octave_v7.mat", None, P),
        ("written/ttb_ktensor_octave_v7.mat", None, K),
        ("public/matjl_v7_array.mat", "a2x2x2", CUBE),
        ("public/matjl_v73_array.mat", "a2x2x2", CUBE),
        ("public/matjl_v73_sparse.mat", "sparse_random", [[0, 6, 0], [8, 0, 1], [0, 0, 9]]),
        ("public/matjl_v73_sparse.mat", "sparse_zeros", np.zeros((20, 20))),
        ("public/frostt_doc_example.tns", None, with_entries(3, FROSTT)),
    ],
)
def test_samples(file, name, expected):
    assert_array_equal(read_tensor(SAMPLES / file, name).array, expected)


def test_symtensor():
    entries = json.loads((SAMPLES.parent / "cases/kofidis_regalia.json").read_text())["A"]["entries"]
    listed = {tuple(index): value for *index, value in entries}
    for index, value in np.ndenumerate(read_tensor(SAMPLES / "written/ttb_symtensor_octave_v7.mat").array):
        assert value == listed[tuple(sorted(i + 1 for i in index))]


@pytest.mark.parametrize(
    ("file", "name", "cause"),
    [
        ("matjl_v73_array.mat", None, "several tensors: a2x2 "),
        ("matjl_v73_sparse.mat", "sparse_complex", "complex"),
        ("matjl_v73_old_class.mat", None, "TestClassOld"),
        ("scipy_test3dmatrix_6.1_SOL2.mat", None, "2×3×4"),
        ("scipy_testsparse_7.4_GLNX86.mat", None, "3×5"),
        ("scipy_testhdf5_7.4_GLNX86.mat", None, "1×9"),
    ],
)
def test_refused_samples(file, name, cause):
    with pytest.raises(InputError, match=cause):
        read_tensor(SAMPLES / "public" / file, name)


@pytest.mark.parametrize("pattern", ["*.mtx", "*ttb_*.tns", "genten_*", "ttb_doc_*", "octave_display_*"])
def test_other_text_is_not_mistaken_for_a_table(pattern):
    paths = list(SAMPLES.glob(f"*/{pattern}"))
    assert paths
    for path in paths:
        with pytest.raises(InputError, match="not supported"):
            read_tensor(path)
