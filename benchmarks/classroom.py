"""A class of browser sessions opens one link at once and moves sliders. The browsers share the cores with the server.

python -m benchmarks.classroom [STUDENTS [SECONDS]]
"""

import asyncio
import io
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np
from playwright.async_api import Browser, Page, async_playwright

import teicp_core as tc
from benchmarks.app import PICTURE, STOPWATCH
from teicp_core.experiment.link import PARAMETER, token_of
from teicp_core.experiment.value import Experiment
from tests.server import VIEWPORT, find_browser, running_server

MOST_STUDENTS, MOST_SECONDS = 40, 600
PATIENCE = 180  # seconds, for any one thing
MEMORY_LIMIT = 2000  # MB
UPLOADER_EVERY = 4
LINKED = replace(Experiment.opening(), method=tc.Newton(tau=0.9)).with_t0(1.0)


class Student:
    """Has settings of their own, and perhaps a multiple of the tensor, by whose eigenvalues a leak would show."""

    def __init__(self, number: int, page: Page) -> None:
        self.number, self.page, self.random = number, page, random.Random(number)
        self.uploads = number % UPLOADER_EVERY == 1
        self.scale = 1 + number / 50 if self.uploads else 1.0
        self.title = f"student{number}.npy" if self.uploads else LINKED.source.title
        self.hundredths, self.twentieths = 90, 20  # of τ and of t0
        self.faults: list[object] = []
        self.responses: list[float] = []
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: self.faults.append(error))
        page.on("request", lambda it: re.match("http://127.0.0.1:|data:|blob:", it.url) or self.faults.append(it.url))

    async def arrive(self, link: str) -> float:
        began = time.monotonic()
        await self.page.goto(link, wait_until="commit")
        await self.wait_for_map()
        return time.monotonic() - began

    async def wait_for_map(self) -> None:
        await self.page.wait_for_function(f"() => {{ {PICTURE} }}", polling=200)

    async def settle_in(self) -> float:
        began = time.monotonic()
        await self.page.locator(".st-key-alpha .js-plotly-plot").wait_for()
        if self.uploads:
            np.save(file := io.BytesIO(), self.scale * LINKED.problem.A)
            await self.page.get_by_test_id("stTopNavLink").filter(has_text="Problem").click()
            await self.page.get_by_role("radio", name="Upload").click()
            content = {"name": self.title, "mimeType": "application/octet-stream", "buffer": file.getvalue()}
            await self.page.locator(".st-key-upload-A input[type=file]").set_input_files(content)
            await self.page.get_by_test_id("stSidebar").get_by_text(self.title).wait_for()
            await self.page.get_by_role("button", name="See its basins").click()
            await self.wait_for_map()
        return time.monotonic() - began

    async def work(self, until: float, eigenvalues: np.ndarray) -> None:
        while time.monotonic() < until:
            await asyncio.sleep(self.random.uniform(1, 3))
            if self.random.random() < 0.5:
                name, step = "Weight τ", self.random.choice([k for k in (-1, -1, 1) if 5 <= self.hundredths + k <= 100])
                self.hundredths += step
            else:
                name, step = "Start t₀", self.random.choice([k for k in (-1, 1) if 10 <= self.twentieths + k <= 40])
                self.twentieths += step
            await self.page.evaluate(STOPWATCH, ["keydown", "return window.teicpAddress.search"])
            await self.page.get_by_role("slider", name=name).press("ArrowLeft" if step < 0 else "ArrowRight")
            self.responses.append(await asyncio.wait_for(self.page.evaluate("window.timed"), PATIENCE))
            await self.check(self.scale * eigenvalues)

    async def check(self, eigenvalues: np.ndarray) -> None:
        await self.wait_for_map()
        seen = await self.page.evaluate(SEEN)
        held = tc.read_experiment(seen["address"])
        assert not (self.faults or seen["alerts"]), (self.faults, seen["alerts"])
        assert seen["title"] == self.title, (seen["title"], self.title)
        assert np.array_equal(held.problem.A, self.scale * LINKED.problem.A), self.title
        own = self.hundredths / 100, self.twentieths / 20
        assert np.allclose((held.method.tau, 1.0 if held.view.t0 == "auto" else held.view.t0), own), (held, own)
        for shown in re.findall(r"λ = ([\d.]+)", seen["legend"]):
            assert np.isclose(float(shown), eigenvalues, rtol=1e-3).any(), (self.title, shown)


SEEN = """() => ({
    address: location.href,
    title: document.querySelector('[data-testid=stSidebar] .teicp-title').textContent,
    alerts: [...document.querySelectorAll('[data-testid=stException], [data-testid=stAlert]')].map((a) => a.innerText),
    legend: [...document.querySelectorAll('.st-key-basin-map *')]
        .flatMap((it) => [...(it.shadowRoot?.querySelectorAll('.legend button') ?? [])])
        .map((button) => button.childNodes[1].textContent).join(),
})"""


def megabytes(pid: int) -> float:
    return int(subprocess.run(["ps", "-o", "rss=", "-p", str(pid)], capture_output=True, check=True).stdout) / 1000


def processor_seconds(pid: int) -> float:
    clock = subprocess.run(["ps", "-o", "time=", "-p", str(pid)], capture_output=True, check=True, text=True).stdout
    return sum(float(part) * 60**k for k, part in enumerate(reversed(clock.split(":"))))


async def hold_class(browser: Browser, address: str, pid: int, size: int, seconds: float) -> None:
    eigenvalues = np.array([each.eigenvalue for each in tc.spectrum(LINKED.problem).solutions])
    students = [
        Student(number, await browser.new_page(viewport=VIEWPORT, reduced_motion="reduce")) for number in range(size)
    ]
    link = f"{address}/?{PARAMETER}={token_of(LINKED)[0]}"
    summarise("link to first picture", await asyncio.gather(*(each.arrive(link) for each in students)))
    summarise("then to the plots, and any upload", await asyncio.gather(*(each.settle_in() for each in students)))

    memory, until, spent = [], time.monotonic() + seconds, processor_seconds(pid)
    working = asyncio.gather(*(each.work(until, eigenvalues) for each in students))
    while not working.done():
        memory.append(megabytes(pid))
        await asyncio.wait([working], timeout=seconds / 12)
    await working
    summarise("slider to the page's answer", [each for student in students for each in student.responses])
    print(f"server's load: {(processor_seconds(pid) - spent) / (time.monotonic() - until + seconds):.2f} cores")
    print(f"server's memory, every {seconds / 12:g} s: {' '.join(f'{each:.0f}' for each in memory)} MB")
    assert max(memory) < MEMORY_LIMIT


def summarise(what: str, times: list[float]) -> None:
    print(f"{what}: median {statistics.median(times):.2f} s, worst {max(times):.2f} s, of {len(times)}", flush=True)


async def measure(size: int, seconds: float) -> None:
    # In a session of its own, Linux gives the server half of the cores, however many threads the browsers run.
    with tempfile.TemporaryFile("w+") as log, running_server(stderr=log, start_new_session=True) as (address, process):
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=find_browser(), args=["--disable-gpu"])
            await hold_class(browser, address, process.pid, size, seconds)
        log.seek(0)
        assert "Traceback" not in (logged := log.read()), logged
    print(f"{size} sessions for {seconds:g} s: no error, and nobody saw another's tensor or settings")


def main(size: int = 20, seconds: int = 120) -> None:
    from teicp_core.warm_up import compile_all

    if not (1 <= size <= MOST_STUDENTS and 1 <= seconds <= MOST_SECONDS):
        sys.exit(f"Give up to {MOST_STUDENTS} students and up to {MOST_SECONDS} seconds.")
    compile_all()
    asyncio.run(measure(size, seconds))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]))
