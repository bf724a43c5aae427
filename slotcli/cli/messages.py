"""Everything that is not data goes to standard error, one line each."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

import click

from slotcli.cli.running import pipes
from slotcli.numerics.progress import listen
from slotcli.writers.formats.terminal import Console

Step = Callable[[], AbstractContextManager[None]]

_QUIET_SECONDS = 1.0
"""Work that takes less shows no progress, so that a quick run does not flicker."""
_REFRESH_SECONDS = 0.1
"""Between two redrawings of the progress line. Faster could not be read."""


class _Status:
    """One line that says what a long piece of work is doing, and goes when anything is written."""

    def __init__(self) -> None:
        self._started = self._drawn = time.monotonic()
        self._width = 0

    def show(self, doing: str, done: int, total: int) -> None:
        now = time.monotonic()
        if total and done == total:
            self.clear()
        elif (
            not quiet
            and now - self._started > _QUIET_SECONDS
            and now - self._drawn > _REFRESH_SECONDS
        ):
            text = f"{doing}{f' {done}/{total}' if total else ''}, {now - self._started:.0f} s"
            click.echo(f"\r{text:<{self._width}}", err=True, nl=False)
            self._drawn = now
            self._width = len(text)

    def clear(self) -> None:
        if self._width:
            click.echo(f"\r{' ' * self._width}\r", err=True, nl=False)
            self._width = 0


status = _Status()
quiet = False
"""Whether errors alone are said."""


def colour_is_wanted() -> bool:
    """On a terminal. Users refuse it with NO_COLOR, and a dumb terminal cannot show it."""
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _say(text: str, label: str = "", colour: str | None = None) -> None:
    status.clear()
    shown = Console(encoding=sys.stderr.encoding or "utf-8").shown(text)
    if label and colour_is_wanted():
        label = click.style(label, colour)
    # Messages that nobody reads are no reason to stop the data.
    with suppress(BrokenPipeError), pipes.writing_to(sys.stderr):
        click.echo(label + shown, err=True)


def note(text: str) -> None:
    if not quiet:
        _say(text)


def warning(text: str) -> None:
    if not quiet:
        _say(text, "warning: ", "yellow")


def error(text: str) -> None:
    _say(text, "error: ", "red")


def closing_count(verdicts: Mapping[str, str]) -> None:
    """From each file's status."""

    def files(verdict: str, most: int) -> str:
        with_verdict = [file for file, status in verdicts.items() if status == verdict]
        more = f" and {len(with_verdict) - most} more" if len(with_verdict) > most else ""
        return f"{len(with_verdict)} {verdict}" + (
            f": {', '.join(with_verdict[:most])}{more}" if with_verdict and most else ""
        )

    done = sum(status != "failed" for status in verdicts.values())
    note(
        f"{done} of {len(verdicts)} files done, {files('failed', 10)}; {files('good', 0)}, "
        f"{files('doubtful', 5)}"
    )


@contextmanager
def progress(total: int) -> Iterator[Step]:
    """Gives a context for each finished file, in which the bar is out of the way of any output."""
    if quiet or total < 2 or not sys.stderr.isatty():
        yield nullcontext
        return
    from rich import console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    # No refresh thread: the workers are forked while the bar is up.
    bar = Progress(
        *columns,
        console=console.Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    # The bar takes the place of any finer account.
    listen(None)
    task = bar.add_task("", total=total)

    @contextmanager
    def step() -> Iterator[None]:
        bar.stop()
        yield
        bar.advance(task)
        bar.start()

    with bar:
        yield step
    listen(status.show)
