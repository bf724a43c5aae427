"""Go through a command's files, and keep the score."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field
from typing import TypeVar

from slotcli.cli import messages
from slotcli.cli.running.workers import in_order
from slotcli.extracting.job import Failure
from slotcli.readers.discovery import Found

Done = TypeVar("Done")


@dataclass(eq=False)
class Batch:
    found: Found
    jobs: int | None = 1
    listener: Callable[[Failure], None] | None = None
    failures: list[Failure] = field(default_factory=list)
    _verdicts: dict[str, str] = field(default_factory=dict)
    _said: set[str] = field(default_factory=set)

    @property
    def exit_code(self) -> int:
        return max(
            [int(bool(self.found.problems)), *(failure.exit_code for failure in self.failures)]
        )

    def outcomes(
        self, work: Callable[[str], Done | Failure]
    ) -> Generator[tuple[int, Done], None, None]:
        """Each file that succeeds, with its index. A failure is reported and stops nothing."""
        for problem in self.found.problems:
            messages.error(problem)
        for warning in (*self.found.warnings, *self.found.doubts()):
            messages.warning(warning)
        files = self.found.files
        with (
            messages.progress(len(files)) as step,
            closing(in_order(work, files, self.jobs)) as results,
        ):
            for index, outcome in enumerate(results):
                with step():
                    if isinstance(outcome, Failure):
                        self.fail(outcome)
                        continue
                    yield index, outcome

    def fail(self, failure: Failure) -> None:
        self.failures.append(failure)
        self._verdicts[failure.file] = "failed"
        self._once(messages.error, failure.message)
        if self.listener:
            self.listener(failure)

    def judge(self, file: str, verdict: str) -> None:
        self._verdicts.setdefault(file, verdict)

    def tell(self, file: str, warnings: tuple[str, ...], notes: tuple[str, ...] = ()) -> None:
        for note in notes:
            self._once(messages.note, note)
        for warning in () if file in self.found.explained else warnings:
            messages.warning(f"{file}: {warning}")

    def close(self) -> int:
        if passed := len(self.found.passed_over):
            messages.note(f"{passed} other file{'s were' if passed > 1 else ' was'} passed over")
        if len(self.found.files) > 1:
            messages.closing_count(self._verdicts)
        return self.exit_code

    def _once(self, say: Callable[[str], None], text: str) -> None:
        """A folder's array file or standard has the same to say about each of its sweeps."""
        if text not in self._said:
            self._said.add(text)
            say(text)
