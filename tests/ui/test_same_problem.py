"""A problem stays the same problem through a file, and a new file inherits nothing that the user did not choose."""

from pathlib import Path

import numpy as np
import pytest
from sessions import PAGES, experiment_of, finish, jobs_of, new_session, upload, words

import teicp_core as tc
from teicp_core.experiment.value import Experiment, Source
from teicp_core.formats import tensor_bytes

GRAPHS = Path(__file__).parents[1] / "formats" / "faults" / "graphs"
MATRIX, EDGES = b"[2 -1; -1 3]", b"Ann Bob 2\nBob Cy 0.5\n"
PLAIN = tc.read_problem(MATRIX)
POSED = {
    "convention": PLAIN.replace(convention="A-lambdaB"),
    "free": PLAIN.replace(B="h", free=[1], convention="A-lambdaB"),
    "names": tc.read_problem(EDGES, graph="laplacian"),
    "directed": tc.read_problem(b"a b\nb c\nc c", graph="adjacency", directed=True, convention="lambdaB-A"),
}


@pytest.fixture
def downloads(visit, monkeypatch):
    """The files that the Problem page offers for a problem, by their labels."""

    def offered(problem):
        files = {}
        with monkeypatch.context() as patch:
            patch.setattr(
                "streamlit.download_button", lambda label, make, name, **_: files.update({label: (name, make())})
            )
            visit("problem", Experiment.opening().with_problem(problem, Source("Mine")))
        return files

    return offered


def choose(app, key, value):
    return finish(app.button_group(key=key).set_value(value).run())


def opened(app, content, name="mine"):
    return experiment_of(upload(choose(app, "source", "Upload"), "upload-A", name, content)).problem


@pytest.mark.parametrize("problem", POSED.values(), ids=POSED)
def test_a_download_opens_as_the_same_problem_in_a_fresh_session(downloads, tmp_path, problem):
    files = downloads(problem)
    assert files.pop("A alone, for NumPy (.npy)")
    assert [name for name, _ in files.values()] == ["A.mat", "A.tns", "A.mtx"]
    for label, (name, content) in files.items():
        again = opened(new_session(tmp_path).switch_page(str(PAGES / "problem.py")).run(), content, name)
        assert label.startswith("The whole problem")
        assert (again, again.names, str(again.graph)) == (problem, problem.names, str(problem.graph))


def test_only_a_mat_file_is_the_whole_of_a_problem_with_a_tensor_b(downloads, visit):
    files = downloads(problem := POSED["free"].replace(B=np.diag([2.0, 1])))
    name, content = files.pop("The whole problem, for MATLAB (.mat)")
    assert [label.partition(",")[0] for label in files] == ["A alone", "B alone"] * 3
    assert files["A alone, for FROSTT (.tns)"][0] == "A.tns"
    assert opened(visit("problem", Experiment.opening()), content, name) == problem


@pytest.mark.parametrize("chosen", [None, "A-lambdaB"])
def test_a_tensor_after_a_graph_is_as_in_a_fresh_browser(visit, chosen):
    app = upload(visit("problem", source="Graph"), "upload-edges", "edges", EDGES)
    if chosen:  # for the graph
        choose(choose(app, "convention", "lambdaB-A"), "convention", chosen)
    assert experiment_of(app).problem.convention == "A-lambdaB"
    assert opened(app, MATRIX) == PLAIN


@pytest.mark.parametrize("content", [b"[5 1; 1 7]", MATRIX], ids=["another", "the same"])
def test_a_new_file_inherits_neither_b_nor_the_free_indices(visit, content):
    opened(app := visit("problem"), MATRIX)
    finish(choose(app, "b_kind", "h").multiselect(key="free").set_value([0]).run())
    assert experiment_of(app).problem == PLAIN.replace(B="h", free=[0])
    assert opened(app, content) == tc.read_problem(content)


def test_the_answer_about_a_new_file_is_no_change_of_a_switch(visit):
    app, entries = visit("problem"), b"i,j,value\n1,1,2\n1,2,-1\n2,2,3"
    for _ in range(2):
        opened(app, entries)
        assert experiment_of(finish(app.button(key="upload-A-reading-0").click().run())).problem == PLAIN
        finish(choose(app, "b_kind", "h").multiselect(key="free").set_value([0]).run())
    finish(app.selectbox(key="upload-A-permutations").set_value("only").run())
    assert experiment_of(app).problem == tc.Problem([[2, -1], [0, 3]], "h", free=[0])


def test_a_text_that_is_read_again_takes_nothing_from_a_file_with_the_same_a(visit):
    app = visit("problem", source="Paste")
    finish(app.text_area[0].set_value(MATRIX.decode()).run())
    assert opened(app, tensor_bytes(PLAIN.stored, "tns", POSED["free"])) == POSED["free"]
    finish(choose(app, "source", "Paste").button(key="paste-A-read").click().run())
    assert experiment_of(app).problem == PLAIN


def test_a_files_inequality_overrules_the_users_and_is_not_passed_on(visit):
    app = choose(visit("problem"), "convention", "A-lambdaB")
    assert opened(app, MATRIX) == POSED["convention"]
    assert opened(app, tensor_bytes(PLAIN.stored, "tns", PLAIN)) == PLAIN
    assert opened(app, tensor_bytes(PLAIN.stored, "tns", POSED["free"])) == POSED["free"]
    assert opened(app, MATRIX) == PLAIN


@pytest.mark.parametrize("kind", ["adjacency", "laplacian"])
def test_a_file_of_edges_is_the_problem_that_python_reads(visit, kind):
    app = choose(visit("problem", source="Graph"), "graph-kind", kind)
    for name in "gml.gml", "directed.txt", "self_loop.txt", "count_line_refused.hgr", "gephi_edges.csv":
        problem = experiment_of(upload(app, "upload-edges", name, (GRAPHS / name).read_bytes())).problem
        expected = tc.read_problem(GRAPHS / name, graph=kind)
        assert (problem, problem.names) == (expected, expected.names)


def test_the_files_of_a_comparison_open_as_on_the_problem_page_and_stay_so(visit):
    choose(visit("problem"), "convention", "A-lambdaB")
    app = visit("compare", **{"contest-source": "files", "contest-starts": 2})
    upload(app, "contest-upload0", "silent", MATRIX)
    upload(app, "contest-upload1", "own.tns", tensor_bytes(PLAIN.stored, "tns", PLAIN))
    expected = {"silent": POSED["convention"], "own.tns": PLAIN}
    assert jobs_of(app)["contest"].task.result.plan.problems == expected
    assert "(λB − A)xᵐ⁻¹ ≥ 0, unlike the sidebar&#x27;s problem: own.tns." in words(app)
    choose(visit("problem"), "convention", "lambdaB-A")
    assert jobs_of(visit("compare"))["contest"].task.result.plan.problems == expected
