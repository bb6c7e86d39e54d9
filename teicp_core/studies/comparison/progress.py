"""One progress bar over the many studies that make up a comparison."""

from dataclasses import dataclass, replace

from teicp_core.studies.chunks import Runner


@dataclass
class SharedProgress:
    runner: Runner
    total: int
    done: int = 0

    @property
    def quiet(self) -> Runner:
        """For work that the total leaves out."""
        return replace(self.runner, progress=None)

    def next(self, length: int) -> Runner:
        """A runner whose whole progress fills the next `length` of the total."""
        before, report = self.done, self.runner.progress
        self.done += length
        if report is None:
            return self.runner
        return replace(self.runner, progress=lambda done, of: report(before + length * done // of, self.total))

    def skip(self, length: int) -> None:
        if report := self.next(length).progress:
            report(1, 1)
