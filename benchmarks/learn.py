"""The Learn page in Chromium, which shares the cores with the server: from a control to the new figure."""

import statistics

from playwright.sync_api import Page, sync_playwright

from benchmarks.app import STOPWATCH
from benchmarks.timing import report
from teicp_core.lessons import LESSONS
from tests.server import VIEWPORT, find_browser, serve

MOVES = 8
# Changes once the plots have drawn something new. A map gets its data before the plot beside it does.
FIGURE = "return [...document.querySelectorAll('.lesson-plot')].map((plot) => plot.look).join()"


def move_seconds(page: Page, slug: str) -> list[float]:
    """Each move goes to a setting that nobody has asked for yet, as far as there are any."""
    lesson, times = LESSONS[slug], []
    page.locator(f".st-key-lesson-{slug} button").click()
    index = max(range(len(lesson.controls)), key=lambda index: len(lesson.controls[index].values))
    control, group = lesson.controls[index], page.locator(f".st-key-lesson-controls-{slug} fieldset").nth(index)
    page.wait_for_timeout(2000)
    for k in range(1, MOVES + 1):
        position = (control.opening + k) % len(control.values)
        page.evaluate(STOPWATCH, ["input" if control.is_slider else "click", FIGURE])
        if control.is_slider:
            group.locator("input").fill(str(position))
        else:
            group.locator("button").nth(position).click()
        times.append(page.evaluate("window.timed"))
        page.wait_for_timeout(400)
    return times


def main() -> None:
    from teicp_core.warm_up import compile_all

    compile_all()
    with sync_playwright() as playwright, serve() as address:
        page = playwright.chromium.launch(executable_path=find_browser()).new_page(viewport=VIEWPORT)
        page.goto(f"{address}/learn")
        page.locator(".lesson-plot svg").first.wait_for(timeout=120_000)
        for slug in LESSONS:
            times = move_seconds(page, slug)
            report(f"{slug}: control to figure (worst {max(times):.2f} s)", statistics.median(times), 0.5)
