import json
import socket

import known
import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image, ImageColor

import teicp_core as tc
from teicp_core.cli import main
from teicp_core.plot.palette import COLOURS


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pair = known.problem("generalized_pair")
    np.savez("pair.npz", A=pair.A, B=pair.B)
    arrays = {"a": pair.A, "b": pair.B, "kr": known.problem("kofidis_regalia").A, "negative": -np.eye(2)}
    arrays |= {"box": np.ones((2, 3)), "nan": np.full((2, 2), np.nan), "complex": 1j * np.eye(2)}
    for name, array in arrays.items():
        np.save(name, array)
    (tmp_path / "empty.csv").touch()


def teicp(words):
    return CliRunner().invoke(main, words.split(), catch_exceptions=False)


def eigenvalues(words):
    return [each["eigenvalue"] for each in json.loads(teicp(words + " --json").stdout)["solutions"]]


def test_solve_prints_the_table():
    result = teicp("solve kr.npy")
    assert result.exit_code == 0
    assert "5 distinct solutions found" in result.stdout
    assert all(f"{row[0]:.8g}" in result.stdout for row in known.solutions("kofidis_regalia"))


@pytest.mark.parametrize("words", ["pair.npz", "a.npy --b b.npy", "a.npy --b pair.npz", "pair.npz --name A --b-name B"])
def test_b_comes_from_a_file(words):
    assert eigenvalues(f"solve {words}") == pytest.approx(known.solutions("generalized_pair")[:, 0])


def test_the_identity_h_travels_in_a_mat_file():
    tc.write_tensor(tc.Problem(np.load("kr.npy"), "h"), "h.mat")
    assert "B is h, as the file says" in teicp("solve h.mat").stderr
    assert eigenvalues("solve h.mat") == eigenvalues("solve kr.npy --b h")
    assert eigenvalues("solve h.mat --b z") == eigenvalues("solve kr.npy")


@pytest.mark.parametrize("words", ["solve a.mat", "solve a.npy --b a.mat", "compare ./a.mat", "run a.mat"])
def test_the_input_is_never_written_over(words):
    tc.write_tensor(A := np.load("a.npy"), "a.mat")
    result = teicp(f"{words} -o a.mat")
    assert result.exit_code == 2 and "write over the input" in result.stderr
    assert np.array_equal(tc.read_tensor("a.mat").array, A)


def test_a_faulty_b_does_not_give_way_to_the_default():
    np.savez("cut.npz", A=np.load("a.npy"), B=np.load("b.npy")[:-1])
    result = teicp("solve cut.npz")
    assert result.exit_code == 2 and "B is not cubical" in result.stderr
    assert eigenvalues("solve cut.npz --b z") == eigenvalues("solve a.npy")


def test_options_mirror_the_api():
    problem = tc.Problem(known.problem("generalized_pair").A, "h", any_sign=True, free=[1])
    study = tc.multistart(problem, 77, seed=5, method=tc.Newton(tau=0.5, line_search="none", early_stop=False))
    options = "--b h --any-sign --free 2 --starts 77 --seed 5 --tau 0.5 --line-search none --no-early-stop"
    printed = json.loads(teicp(f"solve pair.npz {options} --json").stdout)["solutions"]
    assert [(each["eigenvalue"], each["x"], each["w"], each["hits"]) for each in printed] == [
        (each.eigenvalue, list(each.x), list(each.w), each.hits) for each in study.solutions
    ]


def test_other_methods_and_their_settings():
    study = tc.multistart(known.problem("kofidis_regalia"), 100, method=tc.PathFollowing(max_turn=20))
    assert eigenvalues("solve kr.npy --method path_following --max-turn 20 --starts 100") == list(
        study.table.eigenvalue
    )
    assert "--tau is a setting of newton" in teicp("solve kr.npy --method projected_power --tau 0.5").stderr
    assert "free" in teicp("solve kr.npy --method path_following --free 1").stderr


def test_the_spectrum_and_its_two_uses():
    assert eigenvalues("spectrum pair.npz") == pytest.approx(known.solutions("generalized_pair", True)[:, 0])
    assert "not a proof" in teicp("spectrum kr.npy").stdout
    printed = json.loads(teicp("spectrum negative.npy --json").stdout)
    assert (printed["complete"], printed["continua"]) == (False, [[1, 2]])
    np.save("periodic.npy", [[0, 4], [1, 0]])
    assert eigenvalues("spectrum periodic.npy --free 1,2") == pytest.approx([-2, 2])
    printed = json.loads(teicp("largest-h-eigenvalue periodic.npy --json").stdout)
    assert 2 - 1e-10 < printed["lower"] <= 2 <= printed["upper"] < 2 + 1e-10
    assert json.loads(teicp("copositivity negative.npy --json").stdout)["verdict"] == "no"
    assert "boundary" in teicp("copositivity periodic.npy").stdout


def test_finding_nothing_is_no_error():
    result = teicp("solve negative.npy")
    assert (result.exit_code, eigenvalues("solve negative.npy")) == (0, [])
    assert "any sign" in result.stdout


def test_basins_draws_five_basins():
    assert teicp("basins kr.npy -o map.png --resolution 96").exit_code == 0
    pixels = np.array(Image.open("map.png").convert("RGB"))
    areas = [(pixels == ImageColor.getrgb(colour)).all(axis=-1).sum() for colour in COLOURS[:6]]
    assert np.array(areas) / sum(areas) == pytest.approx([0.45, 0.28, 0.15, 0.07, 0.05, 0], abs=0.02)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve missing.npy", "does not exist"),
        ("solve empty.csv", "empty"),
        ("solve box.npy", "not cubical"),
        ("solve nan.npy", "NaN"),
        ("solve complex.npy", "complex"),
        ("solve kr.npy --b negative.npy", "shape of A"),
        ("solve kr.npy --b q", "z, h or a file"),
        ("solve kr.npy --tau 1.5", "tau must lie in (0, 1]"),
        ("solve kr.npy --starts 0", "starts must"),
        ("solve kr.npy --free 0", "from 1 to 3"),
        ("solve kr.npy --t0 soon", "not a number"),
        ("basins kr.npy -o nowhere/map.png", "does not exist"),
        ("basins kr.npy -o map.bmp", ".png"),
        ("basins kr.npy -o map.png --corners 1,2", "three"),
    ],
)
def test_bad_input_exits_with_2_and_a_cause(words, cause):
    result = teicp(words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_a_port_in_use_gets_a_clear_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = teicp(f"--no-browser --port {taken.getsockname()[1]}")
    assert result.exit_code == 2
    assert "in use" in result.stderr
