"""The jobs that pages share. Each is keyed on exactly the parts of the experiment that decide its result."""

import hashlib
from dataclasses import replace
from typing import Any, cast

import pandas as pd

from teicp_core.errors import InputError
from teicp_core.experiment.value import Experiment, Focus, members
from teicp_core.limits import MAX_ENTRIES_IN_APP
from teicp_core.methods.method import Method
from teicp_core.problem import Problem
from teicp_core.solutions.distinct import solution_of
from teicp_core.solutions.run import Run
from teicp_core.spectra.spectrum import spectrum
from teicp_core.spectra.supports import count_paths
from teicp_core.studies.basins import BasinMap
from teicp_core.studies.multistart import Outcome, Study
from teicp_core.studies.remedies import Remedy, ranked, try_remedies
from teicp_core.ui.server.tasks import CORES, Task
from teicp_core.ui.session import jobs, on_screen
from teicp_core.ui.widgets import binding

FULL_RESOLUTION = 512
UNASKED_SECONDS = 45  # a finer map that would take longer waits for the user's word
UNASKED_PATHS = 5000
OVERLAID_RUNS = 150
OVERLAID_POINTS = 150_000  # more would hold up the browser


def run_key(experiment: Experiment) -> tuple[Any, ...]:
    return experiment.problem.fingerprint, experiment.method, experiment.start


def selected_run(experiment: Experiment, place: Any = None) -> tuple[Run, Outcome] | None:
    def work(task: Task) -> tuple[Run, Outcome]:
        run = experiment.run()
        return run, solution_of(run) if run.success else run.status

    selected = jobs.result(jobs.ask("run", run_key(experiment), work), "Running the selected start", place=place)
    return selected and (on_screen.put(selected[0]), selected[1])


def remedies(experiment: Experiment, run: Run) -> tuple[list[Remedy], bool]:
    """Those tried so far, and whether that is all of them."""

    def work(task: Task) -> tuple[list[Remedy], bool]:
        tried: list[Remedy] = []
        for remedy in try_remedies(run, experiment.start.t0):
            tried.append(remedy)
            task.publish((ranked(tried), False), ready=False)
        return ranked(tried), True

    job = jobs.ask("remedies", run_key(experiment), work)
    return jobs.result(job, "Trying remedies", patience=0.15) or ([], False)


def study(experiment: Experiment) -> Study | None:
    key = experiment.problem.fingerprint, experiment.method, experiment.starts, experiment.study_t0

    def work(task: Task) -> Study:
        check_starts(experiment.starts.number, experiment.problem.n)
        return experiment.study(**task.running)

    job = jobs.ask("study", key, work)
    return on_screen.put(jobs.result(job, f"Running {experiment.starts.number:,} starts", patience=0.8))


def most_starts(n: int) -> int:
    """Starts may take as much memory as a tensor."""
    return MAX_ENTRIES_IN_APP // (n + 1)


def check_starts(number: int, n: int) -> None:
    if number > most_starts(n):
        raise InputError(f"With n = {n}, the app runs at most {most_starts(n):,} starts. Ask for fewer.")


def overlay(study: Study, focus: Focus | None) -> dict[int, pd.DataFrame] | None:
    """The traces of the first starts that pass the filter."""
    chosen = members(study, focus)[:OVERLAID_RUNS].tolist()

    def work(task: Task) -> dict[int, pd.DataFrame]:
        traces, points = {}, 0
        for index in chosen:
            traces[index] = study.method.follow(study.problem, study.starts[index])[1].filter(["residual", "alpha"])
            task.advance(len(traces), len(chosen))
            if (points := points + len(traces[index])) > OVERLAID_POINTS:
                break
        return traces

    return jobs.result(jobs.ask("overlay", (study, *chosen), work), "Replaying the starts", patience=0.8)


def wants_spectrum(problem: Problem) -> bool:
    """Small problems run by themselves, and others once the user has asked."""
    return count_paths(problem) <= UNASKED_PATHS or bool(binding.requested("spectrum", problem.content_key[:8]))


def ask_for_spectrum(problem: Problem) -> None:
    binding.request("spectrum", problem.content_key[:8])


def spectrum_job(problem: Problem) -> jobs.Job:
    return jobs.ask("spectrum", problem.content_key, lambda task: spectrum(problem, **task.running))


def map_job(experiment: Experiment) -> jobs.Job:
    return maps_job("map", experiment, (experiment.method,), finest_resolution(experiment.problem))


def finest_resolution(problem: Problem, maps: int = 1) -> int:
    """Of a map, or of each of several that share the page."""
    resolution = FULL_RESOLUTION // maps
    while resolution**2 / 2 > most_starts(problem.n):
        resolution //= 2
    return resolution


def maps_job(slot: str, experiment: Experiment, methods: tuple[Method, ...], finest: int) -> jobs.Job:
    """A list of maps, one for each method, coarse and then fine."""
    problem, view = experiment.problem, experiment.view
    key = problem.fingerprint, methods, experiment.method.sigma(problem), view.t0, view.corners, view.zooms[-1]
    insisted = bool(binding.requested("sharpen", _digest(key)))

    def work(task: Task) -> list[BasinMap]:
        brief: dict[str, Any] = {"max_iter": 1}
        for method in methods:  # any compiling happens here, and not while a level is timed
            replace(experiment, method=replace(method, **brief)).run()
        resolution = min(32 if problem.A.size <= 10**4 else 8, finest)
        while True:
            before = task.workers.seconds
            maps = [experiment.basins(resolution=resolution, method=method, **task.running) for method in methods]
            per_pixel = (task.workers.seconds - before) / CORES / resolution**2
            finer = min(resolution * (2 if resolution >= 128 and per_pixel * finest**2 > 4 else 4), finest)
            if resolution == finest or (per_pixel * finer**2 > UNASKED_SECONDS and not insisted):
                return maps
            task.publish(maps, ready=resolution >= 128)
            if resolution == 128:
                task.cancel.wait(0.15)  # let the page draw before the cores are taken
                task.wait_for_turn()
            resolution = finer

    return jobs.ask(slot, (key, insisted), work)


def insist(job: jobs.Job) -> None:
    """Have these maps sharpened, however long it takes."""
    binding.request("sharpen", _digest(cast(tuple[Any, bool], job.key)[0]))


def _digest(key: object) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[:8]
