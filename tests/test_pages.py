"""Every page, for every example and method and for awkward problems, with no browser."""

from dataclasses import replace

import numpy as np
import pytest
from sessions import PAGES, finish, jobs_of, new_session

import teicp_core as tc
from teicp_core.experiment import Experiment, Source, Starts, example_with_source
from teicp_core.gallery import EXAMPLES
from teicp_core.methods import METHODS
from teicp_core.methods.starts import parse_numbers
from teicp_core.studies.comparison import sweepable
from teicp_core.ui.session import results
from teicp_core.ui.views.sweep import usual_values
from teicp_core.ui.widgets import binding
from teicp_core.ui.words import plain

AWKWARD = {
    "n = 1": tc.Problem([[2.0]]),
    "zero": tc.Problem(np.zeros((3, 3, 3))),
    "no solution": tc.Problem(-np.eye(3)),
    "all solve": tc.Problem(np.eye(2)),
    "huge": tc.Problem(1e9 * tc.example("odd_order").A),
    "free": tc.Problem(tc.example("kofidis_regalia").A, free=[0]),
    "n = 20": tc.generate("nonnegative", 2, 20),
}


@pytest.fixture
def visit(tmp_path, monkeypatch):
    """Runs a page until its background work is done."""
    monkeypatch.setattr(results, "FULL_RESOLUTION", 32)
    app = new_session(tmp_path)

    def visited(page, experiment=None, **session):
        for key, value in (session | ({"experiment": experiment} if experiment else {})).items():
            app.session_state[key] = value
        finish(app.switch_page(str(PAGES / f"{page}.py")))
        assert app.sidebar.selectbox(key="method")
        return app

    return visited


def words(app):
    elements = [*app.main.get("html"), *app.main.markdown, *app.main.warning]
    return " ".join(element.proto.body for element in elements).replace("\\", "").replace("\u200b", "")


def experiment_on(problem, source, method="newton"):
    fewer = replace(Experiment.opening(), starts=Starts(60), method=METHODS[method](max_iter=300))
    return fewer.with_problem(problem, source)


CASES = [
    *((*example_with_source(name), "newton") for name in EXAMPLES),
    *((problem, Source(name), "newton") for name, problem in AWKWARD.items()),
    *(
        (*example_with_source(name), method)
        for name in ("kofidis_regalia", "nonsymmetric_pair")
        for method in [*METHODS][1:]
    ),
]


@pytest.mark.parametrize(("problem", "source", "method"), CASES, ids=[f"{each[1].title}, {each[2]}" for each in CASES])
def test_every_page_shows_a_result_or_a_reason(visit, problem, source, method):
    experiment = experiment_on(problem, source, method)
    objection = experiment.method.objection(problem)
    assert (objection or "teicp-verdict") in words(visit("explore", experiment))
    assert "order" in words(visit("problem"))
    assert "Are these all?" in words(visit("solutions"))
    for view in ("This run", "Many starts", "One iteration")[: 3 if method == "newton" else 2]:
        app = visit("inspect_run", view=view)
        assert objection or app.get("plotly_chart")
    for view, shown in (
        ("Many starts", "95% intervals"),
        ("Two maps", "From the first"),
        ("Sweep a setting", "The same"),
    ):
        said = words(visit("compare", **{"compare-view": view, "contest-starts": 10}))
        assert shown in said or (objection or "there is no map") in said


def test_the_usual_values_of_every_setting_can_be_swept():
    problem = tc.example("odd_order").with_any_sign()
    for method in (tc.Newton(line_search="nonmonotone"), *(kind() for kind in METHODS.values())):
        for name, setting in sweepable(problem, method).items():
            values = parse_numbers(usual_values(setting, getattr(method, name, None), 1.0), name)
            assert len(tc.sweep(problem, name, values, method=method, resolution=2).table) >= 4


def test_a_large_spectrum_waits_for_the_user_and_one_past_the_limit_is_refused(visit):
    app = visit("solutions", experiment_on(tc.generate("symmetric", 3, 8), Source("large")))
    assert "Not known yet" in words(app)
    next(button for button in app.button if "6,305 paths" in button.label).click().run()
    assert "Every support is accounted for" in words(visit("solutions"))
    assert "too large" in words(visit("solutions", experiment_on(AWKWARD["n = 20"], Source("huge"))))


def test_the_two_uses_appear_where_they_fit(visit):
    assert "largest H-eigenvalue is 515.418" in words(
        visit("solutions", experiment_on(*example_with_source("chen_qi_table4")))
    )
    assert "−A: yes, but not strictly" in words(visit("solutions", experiment_on(*example_with_source("horn"))))


def test_a_bad_setting_is_explained_and_changes_nothing(visit):
    app = visit("problem")
    app.sidebar.text_input(key="Newton-beta").set_value("0.7").run()
    assert plain("beta must lie in (0, 0.5)") in app.sidebar.error[0].value
    assert app.session_state["experiment"].method == tc.Newton()
    app.sidebar.text_input(key="Newton-beta").set_value("1e-2").run()
    assert app.session_state["experiment"].method == tc.Newton(beta=0.01)
    app.sidebar.selectbox(key="method").set_value("path_following").run()
    app.sidebar.selectbox(key="method").set_value("newton").run()
    assert app.session_state["experiment"].method == tc.Newton(beta=0.01)


def test_an_echo_of_a_replaced_value_is_no_edit(visit, monkeypatch):
    monkeypatch.setattr(binding, "ECHO_SECONDS", 1e9)
    visit("problem")
    app = visit("problem", replace(Experiment.opening(), method=tc.Newton(line_search="none")))
    for is_poll, kept in ((True, "none"), (False, "armijo")):
        monkeypatch.setattr(binding, "_is_poll", lambda is_poll=is_poll: is_poll)
        app.sidebar.selectbox(key="Newton-line_search").set_value("armijo").run()
        assert app.session_state["experiment"].method.line_search == kept


def test_a_widget_that_the_browser_mounts_anew_shows_the_experiment(visit):
    app = visit("explore", replace(Experiment.opening(), method=tc.Newton(tau=0.6, line_search="none", max_iter=77)))
    assert app.sidebar.slider(key="Newton-tau").proto.default == [0.6]
    assert app.sidebar.selectbox(key="Newton-line_search").proto.default == 2
    assert app.sidebar.number_input(key="Newton-max_iter").proto.default == 77
    assert app.sidebar.toggle(key="Newton-rescale").proto.default


def test_a_generator_past_the_limit_leaves_the_problem(visit):
    app = visit("problem", source="Generate")
    app.number_input(key="generator-n").set_value(60)
    app.button(key="generate").click().run()
    assert "too large" in app.error[0].value
    assert app.session_state["experiment"].problem == tc.example("kofidis_regalia")
    app.number_input(key="generator-n").set_value(6)
    app.button(key="generate").click().run()
    assert app.session_state["experiment"].problem == tc.generate("symmetric", 4, 6)


def test_moving_a_control_cancels_stale_work(visit, monkeypatch):
    app = visit("explore")
    monkeypatch.setattr(results, "FULL_RESOLUTION", 512)
    app.session_state["experiment"] = experiment_on(tc.Problem(-2 * np.eye(3)), Source("slow"))
    stale = jobs_of(app.run())["map"].task
    app.sidebar.slider(key="Newton-tau").set_value(0.5).run()
    stale.thread.join()
    assert stale.cancel.is_set()
    assert stale.result is None or stale.result[0].resolution < 512
    fresh = jobs_of(app)["map"].task
    visit("problem")
    assert fresh.cancel.is_set()
    assert not jobs_of(app)
