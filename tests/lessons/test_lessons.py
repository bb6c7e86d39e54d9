"""What each lesson claims, at every setting of its controls, against closed forms and the literal algorithm."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import known
import literal
import numpy as np
import pytest
from scipy.optimize import minimize

import teicp_core as tc
from teicp_core import text
from teicp_core.lessons import LESSONS, SHORT_ROUTE, basins, damping, failures, kinks, maps, ncp_functions, neighbours
from teicp_core.lessons.lesson import shared

A = known.problem("kofidis_regalia").A
EIGENPAIRS = known.solutions("kofidis_regalia")
ROOT_2 = 2**0.5


def scenes(slug):
    """The controls' values, and then the scene, for every setting."""
    lesson = LESSONS[slug]
    for positions in lesson.all_positions():
        yield *(each.values[k] for each, k in zip(lesson.controls, positions, strict=True)), lesson.scene(positions)


def words(slug):
    return LESSONS[slug].scene(LESSONS[slug].opening).words


def numbers(sentence):
    return [float(each) for each in re.findall(r"-?\d+(?:\.\d+)?(?:e-?\d+)?", sentence.replace("−", "-"), re.ASCII)]


def about(values, digits=3):
    return pytest.approx(values, rel=5.1 * 10.0**-digits, abs=1e-9)


def named(figure, name):
    (trace,) = [trace for trace in figure.data if trace.name == name]
    return np.array([trace.x, trace.y])


def slopes(function, x, h=1e-7):
    return (function(x) - function(x - h)) / h, (function(x + h) - function(x)) / h


def start_of(experiment):
    x0 = np.array(experiment.start.x0)
    return np.append(x0 / np.linalg.norm(x0), experiment.start.t0)


def literal_run(experiment, **changes):
    """The iterates and their residuals."""
    method = experiment.method
    settings = {"ncp": method.ncp, "line_search": method.line_search, "sigma": method.sigma(experiment.problem)}
    rows = literal.newton(A, "z", start_of(experiment), **settings | {"max_iter": min(method.max_iter, 100)} | changes)
    return np.array([row[0] for row in rows]), np.array([row[1] for row in rows])


def endings_nearby(experiment):
    """Examples must not sit on an edge, where the last bit decides."""
    starts = start_of(experiment) + 1e-6 * np.random.default_rng(0).uniform(-1, 1, (40, 4))
    return set(tc.multistart(experiment.problem, starts, method=experiment.method).statuses)


def test_the_links_never_change():
    slugs = "pareto-eigenvalues ncp-functions kinks merit-function convergence damping basins failures power-method"
    assert list(LESSONS) == [*slugs.split(), "folds"]
    assert {len(lesson.controls) for lesson in LESSONS.values()} == {1, 2}


def test_next_walks_either_route():
    for short, expected in ((False, list(LESSONS)), (True, list(SHORT_ROUTE))):
        walked = [expected[0]]
        while onward := neighbours(walked[-1], short=short)[1]:
            walked.append(onward)
        assert walked == expected
    assert len(SHORT_ROUTE) == 5
    assert neighbours("merit-function", short=True) == ("kinks", "convergence")


def test_a_class_that_asks_at_once_computes_once():
    calls, together = [], threading.Barrier(20)

    @shared
    def slow(key):
        calls.append(key)
        time.sleep(0.02)
        return [key]

    with ThreadPoolExecutor(20) as pool:
        results = list(pool.map(lambda _: (together.wait(), slow("map"))[1], range(20)))
    assert calls == ["map"]
    assert all(result is results[0] for result in results)
    for key in range(40):
        slow(key)
    assert slow("map") is not results[0]  # it is bounded


def test_pareto_eigenvalues():
    solved = {}
    for angle, scene in scenes("pareto-eigenvalues"):
        theta = np.radians(angle)
        x, tangent = np.array([np.cos(theta), np.sin(theta)]), np.array([-np.sin(theta), np.cos(theta)])
        eigenvalue, slope = 2 - 0.75 * np.sin(4 * theta), -3 * np.cos(4 * theta)
        w = -slope / 4 * tangent  # perpendicular to x, and downhill
        assert eigenvalue * x - literal.apply(scene.experiment.problem.A, x, 3) == pytest.approx(w)
        assert numbers(scene.reading) == about([eigenvalue, *w], 2)
        assert ("A solution" in scene.reading) == (w.min() > -1e-12)
        assert ("ordinary" in scene.reading) == (abs(slope) < 1e-12)
        if "A solution" in scene.reading:
            solved[angle] = eigenvalue
            assert scene.experiment.run().eigenvalue == pytest.approx(eigenvalue)
        else:
            assert f"w{'₁₂'[w.argmin()]} is negative" in scene.reading
    assert solved == pytest.approx({0: 2, 22.5: 1.25, 67.5: 2.75})
    assert len(tc.spectrum(scene.experiment.problem).solutions) == 3  # none lies between the slider's stops
    assert "order 4 has 3 solutions" in scene.words.text
    assert numbers(scene.words.question + scene.words.answer) == [2, 0, 0, 0.75, 90, -0.75, 0]


def test_ncp_functions():
    a, b = np.meshgrid(*[np.arange(-4, 5) / 2] * 2)
    zero_set = np.minimum(a, b) == 0
    for name, tau, scene in scenes("ncp-functions"):
        method, tau = scene.experiment.method, tau if name == "penalized_fb" else 1

        def phi(a, b, name=name, tau=tau):
            return literal.phi(a, b, name, tau)

        assert ncp_functions.phi(method, a, b) == pytest.approx(phi(a, b))
        assert np.array_equal(ncp_functions.phi(method, a, b) == 0, zero_set)
        left, right = slopes(lambda step: phi(a + step, b - 0.7 * step), 0.0)
        claimed = {"the diagonal": a == b, "the origin": (a == 0) & (b == 0), "the zero set": zero_set}
        assert np.array_equal(np.abs(left - right) > 1e-4, claimed[scene.reading.split("**")[1]])
        assert numbers(scene.reading) == about([1, 1, phi(1, 1), 100, 1, phi(100, 1)])
        assert scene.idle == (() if name == "penalized_fb" else (1,))

        for i, curve in enumerate(("λ = 1: two zeros", "λ = −0.5: none")):
            t, rows = named(scene.panels[1], curve)
            points = [np.append(np.eye(2)[i], each) for each in t]
            expected = [literal.system(scene.experiment.problem.A, "z", z, name, tau)[0][i] for z in points]
            assert rows == pytest.approx(expected)
            assert t[np.abs(rows) < 1e-12] == pytest.approx([[-1, 1], []][i])
            assert t[rows.argmin()] == 0  # the valley


def test_only_the_penalty_keeps_growing():
    far = 10.0 ** np.arange(6)
    assert (ncp_functions.phi(tc.Newton(ncp="fb"), far, 1) < 1).all()
    steepness = np.diff(ncp_functions.phi(tc.Newton(tau=0.5), far, [[1], [2]]), axis=0)[0]
    assert (steepness >= far / 2).all()


def f(x):
    return literal.phi(x, x + x * x, "fb", 1)


def f_slope(x):
    return 2 + 2 * x - np.sign(x) * (1 + (1 + x) * (1 + 2 * x)) / np.hypot(1, 1 + x)


def test_the_slopes_at_the_kink():
    assert slopes(f, 0.0) == pytest.approx((2 + ROOT_2, 2 - ROOT_2), 1e-6)
    assert "0.586 and 3.41" in words("kinks").text
    assert numbers(words("kinks").answer) == about([2 + ROOT_2, 1, 2 - ROOT_2, 2 + ROOT_2, 2 * ROOT_2 - 2], 2)
    # Algorithm 1's whole matrix is the limit along −c, as in Theorem 2.
    problem = kinks.SLICE.problem
    limit = literal.system(problem.A, "h", np.array([1 - 1e-9, -1e-9, 1]), "fb")[1]
    assert kinks.METHOD.system(problem, [1, 0], 1)[1] == pytest.approx(limit, abs=1e-7)


def test_newton_at_a_kink():
    for start, frozen, scene in scenes("kinks"):
        if start == 0:
            assert numbers(scene.reading) == about([0, 2 - ROOT_2, 2 + ROOT_2, 1, 2 + ROOT_2])
            continue
        assert abs(f(start) - f_slope(start) * start) <= 2 * start**2  # strongly semismooth
        assert f_slope(start) > 0.5
        x = [start]
        for _ in range(kinks.STEPS):
            x.append(x[-1] - f(x[-1]) / (2 + ROOT_2 if frozen else f_slope(x[-1])))
        errors = np.abs(x)
        assert numbers(scene.reading) == about(errors, 2)
        if frozen and start > 0:
            assert "Linear" in scene.reading
            far_on = x[-1]
            for _ in range(50):
                far_on -= f(far_on) / (2 + ROOT_2)
            assert 1 - f(far_on) / (2 + ROOT_2) / far_on == pytest.approx(0.83, abs=0.005)
        else:
            assert "Quadratic" in scene.reading
            assert (errors[1:] <= errors[:-1] ** 2 + 1e-20).all()


def test_the_merit_function():
    found = {}
    for method, place, scene in scenes("merit-function"):

        def H(s, method=method, tensor=scene.experiment.problem.A):
            return literal.system(tensor, "h", np.array([1, s, 1]), method.ncp, method.tau)[0]

        of_row, of_merit = slopes(lambda s: H(s)[1], place), slopes(lambda s: H(s) @ H(s) / 2, place)
        if np.ptp(of_merit) > 1e-3:
            verdict, expected = "Ψ has a kink too", [*of_row, H(place)[1], *of_merit]
        elif np.ptp(of_row) > 1e-3:
            verdict, expected = "Ψ is smooth", [*of_row, 0, of_merit[0]]
        else:
            verdict, expected = "No kink here", [of_row[0], of_merit[0]]
        assert verdict in scene.reading
        assert numbers(scene.reading) == pytest.approx(expected, rel=0.0051, abs=1e-5)
        if np.ptp(of_row) > 1e-3:
            found[method.ncp, place] = verdict
    smooth = [("min", 0), ("fb", 0), ("penalized_fb", 0), ("penalized_fb", 0.75)]
    assert found == dict.fromkeys(smooth, "Ψ is smooth") | {("min", 0.5): "Ψ has a kink too"}
    assert numbers(scene.words.answer) == [0.5, 0.5, 0]


def test_convergence():
    for gap, family, scene in scenes("convergence"):
        is_left, run = family.__name__ == "degenerate", scene.experiment.run()
        matrix, reading = run.problem.A, scene.reading.splitlines()[not is_left]
        solution = np.array([1, 0, ROOT_2] if is_left else [1 / ROOT_2, 1 / ROOT_2, ROOT_2])
        rows = literal.newton(matrix, "z", run.start, tol=1e-10)
        errors = np.array([np.linalg.norm(row[0] - solution) for row in rows])
        assert numbers(reading)[-1] == len(rows) - 1
        if is_left:
            assert 2 * solution[:2] - matrix @ solution[:2] == pytest.approx([0, gap])
            assert numbers(reading)[:2] == about([0, gap])
            assert tc.diagnose(run).bd_regular
            assert run.nit <= 8
        else:
            assert np.poly(matrix) == pytest.approx(np.poly([2, 2 - gap]))
            least = np.linalg.svd(literal.system(matrix, "z", solution)[1], compute_uv=False)[-1]
            assert numbers(reading)[0] == about(least, 2)
        if is_left or gap:
            assert "quadratic" in reading
            assert errors[-1] <= errors[-2] ** 2 / (gap or 1) * 2 + 1e-14
            assert errors[-1] <= 0.05 * errors[-2]
        else:
            assert "linear" in reading
            assert errors[-8:] / errors[-9:-1] == pytest.approx(0.5, abs=0.01)
            assert rows[-1][1] / rows[-2][1] == about(numbers(scene.words.answer)[0], 2)
        if not is_left and gap <= 0.001:
            assert errors[3:6] / errors[2:5] == pytest.approx(0.5, abs=0.05)


def test_damping():
    solves = {"Only damping": {"armijo"}, "Only full steps": {"none"}, "Both": {"armijo", "none"}}
    for x0, method, scene in scenes("damping"):
        (name,) = [name for name, start in damping.STARTS.items() if start == x0]
        z, residuals = literal_run(scene.experiment)
        reading = scene.reading.splitlines()[method.line_search == "none"]
        if method.line_search in solves[name]:
            assert numbers(reading) == about([z[-1, -1] ** 2, len(z) - 1], 4)
            assert endings_nearby(scene.experiment) == {"converged"}
        else:
            assert "fails" in reading
            assert residuals[-1] > 0.1
            assert endings_nearby(scene.experiment) == {"stationary" if method == maps.DAMPED else "diverged"}
        assert method != maps.DAMPED or (np.diff(residuals) <= 0).all()


def test_the_success_rates_are_those_of_the_simplex():
    starts = np.column_stack([np.random.default_rng(1).dirichlet(np.ones(3), 20_000), np.ones(20_000)])
    damped, full = (tc.multistart(maps.PROBLEM, starts, method=each).labels >= 0 for each in damping.METHODS.values())
    assert numbers(words("damping").text)[-2:] == pytest.approx([100 * damped.mean(), 100 * full.mean()], abs=0.6)
    shares = {entry["name"]: numbers(entry["share"])[0] / 100 for entry in damping.comparison()[0].scene["legend"]}
    expected = {"Only damping": damped & ~full, "Only full steps": full & ~damped, "Neither": ~full & ~damped}
    assert [shares[name] for name in expected] == pytest.approx([each.mean() for each in expected.values()], abs=0.006)


def test_a_clicked_pixel_runs_as_the_map_shows():
    window, method = basins.window_at(64), basins.FULL_STEPS
    labels, reached = maps.picture(method, window, False).labels, set()
    for row in range(0, len(labels), 12):
        run = LESSONS["basins"].scene((3, 1), maps.start_at(window, maps.RESOLUTION, row, 150)).experiment.run()
        label = labels[row, 150]
        assert run.eigenvalue == pytest.approx(EIGENPAIRS[label, 0]) if label >= 0 else run.status.code == -label
        reached.add(label)
    assert len(reached) >= 3


def test_basins_at_every_zoom():
    for zoom, method, scene in scenes("basins"):
        legend = [numbers(entry["name"]) for entry in scene.panels[0]["legend"] if "λ" in entry["name"]]
        assert numbers(scene.reading)[0] == len(legend) == (3 if method == maps.DAMPED and zoom > 1 else 5)
        assert {each[0] for each in legend} <= set(EIGENPAIRS[:, 0].round(4))
        first, second = (re.sub(r"\d+ steps", "", part.strip(" .*")) for part in scene.reading.split("away"))
        assert second not in first
        assert numbers(scene.reading.split("a start")[1])[0] <= 3 / (zoom * maps.RESOLUTION)
        assert scene.experiment.view.zooms[-1].width == 1 / zoom
        low, high = 10.0 ** np.array(scene.panels[1].layout.yaxis.range)
        for name in ("white dot", "its neighbour"):
            heights = named(scene.panels[1], name)[1]
            assert np.mean((low <= heights) & (heights <= high)) > 0.85, (zoom, method)


def test_why_the_stripes_repeat():
    """The claim is a limit, so the tolerances shrink with the distance from the curve."""

    def first_step(distance):
        x0 = maps.starts_at(np.array([np.add(basins.centre(), [distance, 0])]))[0]
        H, G = literal.system(A, "z", np.append(x0, 1))
        (_, _, alpha, _), (arrival, *_) = literal.newton(A, "z", np.append(x0, 1), max_iter=1)
        return np.linalg.norm(np.linalg.solve(G, H)), alpha, arrival

    repeats = []
    for distance in np.geomspace(0.3 / 256, 0.3 / 4096, 41):
        (length, alpha, arrival), nearer = first_step(distance), first_step(distance / 2)
        assert length > 0.02 / distance
        assert nearer[0] == pytest.approx(2 * length, 30 * distance)
        repeats.append(nearer[1] == alpha / 2 and np.abs(nearer[2] - arrival).max() < 30 * distance)
    assert np.mean(repeats) > 0.9  # all but those on the edge of a stripe
    coarse, fine = (maps.picture(maps.DAMPED, basins.window_at(zoom), False).labels for zoom in basins.ZOOMS[-3:-1])
    assert (coarse == fine).mean() > 0.95


def test_each_failure_and_its_remedy():
    for case, remedied, scene in scenes("failures"):
        assert endings_nearby(scene.experiment) == {"converged" if remedied else case.status}
        assert scene.reading.startswith("**Converged" if remedied else f"**{case.status.label}")
        assert any("λ" not in entry["name"] for entry in scene.panels[0]["legend"])  # each map has some grey
        if remedied:
            z = literal_run(scene.experiment)[0][-1]
            eigenvalue = z[-1] ** 2 - scene.experiment.method.sigma(scene.experiment.problem)
            assert literal.violation(A, "z", z[:-1], eigenvalue) < 1e-5
            assert numbers(scene.reading)[0] == pytest.approx(eigenvalue, abs=1e-5)


def failing(status):
    (case,) = [case for case in failures.CASES if case.status == status]
    return maps.experiment_from(case.x0, case.failing.method)


def last_iterate(experiment):
    return experiment.run().trace[["x1", "x2", "x3", "t"]].to_numpy()[-1]


def test_t_collapses_beside_a_negative_eigenvalue():
    z, negative = last_iterate(failing("t_collapsed")), known.solutions("kofidis_regalia", any_sign=True)[1]
    assert negative[0] < 0
    assert z[:-1] == pytest.approx(negative[1:], abs=0.01)
    assert np.abs(literal.system(A, "z", z)[1][:, -1]).max() < 1e-3


def test_the_stationary_point_is_a_dip():
    z = last_iterate(failing("stationary"))
    dip = minimize(lambda z: np.linalg.norm(literal.system(A, "z", z)[0]), z, method="Nelder-Mead")
    assert dip.fun > 0.1
    assert dip.x == pytest.approx(z, abs=0.02)
    assert np.linalg.cond(literal.system(A, "z", z)[1]) > 100


def test_the_line_search_fails_on_a_kink():
    z = last_iterate(failing("line_search_failed"))
    x, F = z[:-1], z[-1] ** 2 * (z[:-1] @ z[:-1]) * z[:-1] - literal.apply(A, z[:-1], 3)
    assert (np.isclose(x, F, atol=1e-9) & (np.abs(x) > 1e-3)).any()


def test_full_steps_blow_up_or_wander():
    rows = literal.newton(A, "z", start_of(failing("diverged")), line_search="none")
    assert np.linalg.cond(literal.system(A, "z", rows[1][0])[1]) > 1e3
    assert rows[1][1] < 1 < 1e10 < rows[2][1] < 1e30 < rows[-1][1]
    assert rows[-2][3]  # a gradient step
    residuals = literal_run(failing("max_iterations"))[1]
    assert len(residuals) == 41
    assert residuals.min() > 0.1
    assert (np.diff(residuals) > 0).sum() > 10


def quotient(x):
    return literal.apply(A, x, 4) / (x @ x) ** 2


def kind_by_sampling(x):
    nearby = np.abs(x + 1e-3 * np.random.default_rng(0).standard_normal((300, 3)))
    higher = np.array([quotient(each) > quotient(x) for each in nearby])
    return "minimum" if higher.all() else "saddle" if higher.any() else "maximum"


def test_the_power_method_climbs_past_the_saddles():
    kinds = {text.number(row[0]): kind_by_sampling(row[1:]) for row in EIGENPAIRS}
    ends = {}
    for _, _, scene in scenes("power-method"):
        kind, beside, by_newton, by_power = re.search(
            r"the (\w+) λ = (\S+),.*?= (\S+) .*= (\S+) ", scene.reading, re.S
        ).groups()
        assert (kinds[beside], by_newton, kinds[by_power]) == (kind, beside, "maximum")
        heights = [quotient(x) for x in scene.experiment.run().iterates]
        assert named(scene.panels[1], "power method")[1] == pytest.approx(heights)
        assert (np.diff(heights) > -1e-12).all()
        ends.setdefault(beside, set()).add(by_power)
    assert ends == {"0.1735": {"0.2938", "0.3633"}, "0.2682": {"0.3633", "0.6798"}, "0.3633": {"0.3633"}}
    tally = list(kinds.values())
    assert numbers(scene.words.text)[-3:] == [tally.count("maximum"), len(tally), tally.count("saddle")]
    for name in ("maximum", "saddle"):
        x = EIGENPAIRS[np.array(tally) == name, 1:]
        assert named(scene.panels[0], name)[0] == pytest.approx((x[:, 1] + x[:, 2] / 2) / x.sum(axis=1))


def test_the_pit_on_the_landscape_is_no_solution_only_for_its_sign():
    (pit,) = [each for each in tc.spectrum(maps.PROBLEM).solutions if kind_by_sampling(each.x) == "minimum"]
    assert pit.eigenvalue < 0
    assert "λ(x) is positive" in words("power-method").text


def test_w_is_minus_the_gradient_of_the_quotient():
    x = np.array([0.3, 0.5, 0.9])
    gradient = [slopes(lambda step, e=e: quotient(x + step * e), 0.0)[0] for e in np.eye(3)]
    assert gradient == pytest.approx(-4 / (x @ x) ** 2 * maps.PROBLEM.F(x, quotient(x)), abs=1e-6)


@pytest.mark.parametrize("slug", [slug for slug, lesson in LESSONS.items() if lesson.has_map])
def test_any_click_gives_a_scene(slug):
    lesson = LESSONS[slug]
    positions = {"damping": (0, 1), "basins": (0, 1), "failures": (3, 1)}[slug]
    for x0 in [(0.045, 0.22, 0.735), *map(tuple, np.random.default_rng(0).dirichlet(np.ones(3), 20).tolist())]:
        scene = lesson.scene(positions, x0)
        assert np.isfinite(scene.panels[1].layout.yaxis.range).all()
        assert start_of(scene.experiment)[:-1] == pytest.approx(x0 / np.linalg.norm(x0), abs=0.01)
