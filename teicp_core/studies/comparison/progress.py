"""One progress bar over the many studies that make up a comparison, which may run side by side."""

from threading import Lock

from teicp_core.studies.chunks import Progress


class SharedProgress:
    def __init__(self, report: Progress | None, total: int) -> None:
        self.report, self.total, self.done, self.lock = report, total, 0, Lock()

    def part(self, length: int) -> Progress:
        """The `progress` of a study that makes up this much of the total."""
        counted = 0

        def advance(done: int, of: int) -> None:
            nonlocal counted
            with self.lock:
                self.done -= counted
                self.done += (counted := length * done // of)
                if self.report is not None:
                    self.report(self.done, self.total)

        return advance
