"""A problem that is written and read is the same problem, from Python and for a command."""

import json
import re

import numpy as np
import pytest
import scipy.io
from click.testing import CliRunner
from numpy.testing import assert_array_equal

import teicp_core as tc
from teicp_core.cli import main

K = np.array([[2.0, -1], [-1, 3]])
NAMES = ["=1+1", "a b", '"', "# no comment", "%", "é\n", "x" * 1500]


def random_problem(rng):
    order, n = rng.integers(2, 5), rng.integers(2, 6)
    B = ["z", "h", np.zeros((n,) * order)][rng.integers(3)]
    if not isinstance(B, str):
        B[(np.arange(n),) * order] = 1 + rng.random(n)
    if rng.random() < 0.4:
        edges, directed = rng.integers(n, size=(4, order)), bool(order == 2 and rng.random() < 0.5)
        names = rng.permutation(NAMES)[:n].tolist() if rng.random() < 0.5 else None
        kind = rng.choice(["adjacency", "laplacian", "signless_laplacian"]).item()
        A = tc.graph_tensor(edges, kind, n, weights=rng.random(4), names=names, directed=directed, loops=True)
    else:
        values = rng.normal(size=(n,) * order) if rng.random() < 0.5 else rng.integers(1, 4, (n,) * order)
        A = values * (rng.random(values.shape) < rng.random())
    free = np.flatnonzero(rng.random(n) < 0.3).tolist() if order % 2 == 0 else []
    convention = rng.choice(["lambdaB-A", "A-lambdaB"]).item()
    return tc.Problem(A, B, free=free, convention=convention, any_sign=bool(rng.integers(2)) or None)


@pytest.mark.parametrize("suffix", ["mat", "tns", "mtx"])
def test_a_written_problem_opens_whole_with_no_question(suffix, tmp_path):
    rng, path, written = np.random.default_rng(0), tmp_path / f"problem.{suffix}", 0
    for problem in (random_problem(rng) for _ in range(150)):
        if (suffix != "mat" and problem.b_kind == "tensor") or (suffix == "mtx" and problem.order > 2):
            with pytest.raises(tc.InputError, match=r"\.mat"):
                tc.write_tensor(problem, path)
            continue
        tc.write_tensor(problem, path)
        written += 1
        for opened in tc.read_problem(path), tc.read_problem(path.read_bytes()):
            assert opened == problem
            assert (opened.names, opened.graph is None) == (problem.names, problem.graph is None)
            assert (opened.convention, opened.free, opened.b_kind) == (problem.convention, problem.free, problem.b_kind)
            assert_array_equal(opened.A, problem.A)
    assert written > 20


@pytest.mark.parametrize("suffix", ["mat", "tns", "mtx"])
def test_a_command_keeps_the_convention_of_the_file_unless_told_otherwise(suffix, tmp_path):
    tc.write_tensor(tc.Problem(K, convention="A-lambdaB"), path := tmp_path / f"k.{suffix}")

    def eigenvalues(*flags):
        return json.loads(CliRunner().invoke(main, ["spectrum", str(path), "--json", *flags]).stdout)["eigenvalues"]

    least = (5 - 5**0.5) / 2
    assert eigenvalues() == pytest.approx([least])
    assert eigenvalues("--convention", "lambdaB-A") == pytest.approx([least, 2, 3])


def test_other_programs_skip_the_rest_of_the_problem(tmp_path):
    problem = tc.Problem(tc.graph_tensor([NAMES[-2:]]), "h", free=[1], convention="A-lambdaB")
    for suffix in "mat", "tns", "mtx":
        tc.write_tensor(problem, tmp_path / f"a.{suffix}")
    assert_array_equal(scipy.io.loadmat(tmp_path / "a.mat")["A"], problem.A)
    assert_array_equal(scipy.io.mmread(tmp_path / "a.mtx", spmatrix=False).toarray(), problem.A)
    assert np.loadtxt(tmp_path / "a.tns").tolist() == [[1, 2, 1], [2, 1, 1], [2, 2, 0]]
    assert max(map(len, (tmp_path / "a.mtx").read_text().splitlines())) <= 1024


def test_npy_takes_only_a_problem_that_it_can_hold(tmp_path):
    tc.write_tensor(tc.Problem(K), path := tmp_path / "a.npy")
    assert tc.read_problem(path) == tc.Problem(K)
    for more in {"B": "h"}, {"free": [0]}, {"convention": "A-lambdaB"}:
        with pytest.raises(tc.InputError, match="A alone"):
            tc.write_tensor(tc.Problem(np.ones((2,) * 4), **more), path)
    assert tc.read_problem(path) == tc.Problem(K)


def test_an_edited_entry_is_believed_over_the_saved_graph(tmp_path):
    tc.write_tensor(tc.graph_tensor([("a", "b")]), path := tmp_path / "a.tns")
    path.write_text(path.read_text().replace("1 2 1.0", "1 2 5.0"))
    problem = tc.read_problem(path)
    assert problem.A.tolist() == [[0, 5], [1, 0]] and problem.graph is None


def test_one_call_gives_a_and_b_and_an_option_overrules_the_file(tmp_path):
    scipy.io.savemat(both := tmp_path / "both.mat", {"A": K, "B": 2 * np.eye(2), "M": 3 * np.eye(2)})
    np.savetxt(other := tmp_path / "b.txt", 4 * np.eye(2))
    assert tc.read_problem(both) == tc.Problem(K, 2 * np.eye(2))
    assert tc.read_problem(both, b_name="M") == tc.Problem(K, 3 * np.eye(2))
    assert tc.read_problem(both, B=other) == tc.Problem(K, 4 * np.eye(2))
    assert tc.read_problem(both, B="h", free=[1]) == tc.Problem(K, "h", free=[1])


def test_a_mass_matrix_is_not_passed_over(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"K": K, "M": 2 * np.eye(2)})
    with pytest.raises(tc.AmbiguousFile, match="M may be the B that goes with K") as caught:
        tc.read_problem(path, "K")
    answered = [tc.read_problem(path, "K", **choice.options) for choice in caught.value.choices]
    assert answered == [tc.Problem(K, 2 * np.eye(2)), tc.Problem(K)]
    command = ["spectrum", str(path), "--name", "K", "--convention", "A-lambdaB", "--json"]
    flags = re.findall(r"  or  (.*)", CliRunner().invoke(main, command).stderr)
    found = [json.loads(CliRunner().invoke(main, command + each.split()).stdout)["eigenvalues"][0] for each in flags]
    assert found == pytest.approx([(5 - 5**0.5) / 4, (5 - 5**0.5) / 2])


def test_an_answer_about_b_never_changes_a():
    b = "b11 = 2, b12 = 1, b22 = 2"
    with pytest.raises(tc.AmbiguousTable, match=r"^B: .* would change A too") as caught:
        tc.read_problem(f"a11 = 1, a12 = 2, a21 = 3, {b}".encode())
    assert [choice.options for choice in caught.value.choices] == [{"permutations": "only"}]
    with pytest.raises(tc.AmbiguousTable, match=r"^B: ") as caught:
        tc.read_problem(content := f"a11 = 1, a22 = 3, {b}".encode())
    assert tc.read_problem(content, **caught.value.choices[0].options).B.tolist() == [[2, 1], [1, 2]]


def test_a_graph_is_posed_as_in_the_literature():
    problem = tc.read_problem(b"a b c\nc d e\n", graph="adjacency")
    assert (problem.b_kind, problem.convention, problem.names) == ("h", "A-lambdaB", tuple("abcde"))
