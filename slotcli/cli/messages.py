"""Everything that is not data goes to standard error, one line each."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import click

from slotcli.writers.plain_text import printable

Step = Callable[[], AbstractContextManager[None]]


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def warning(text: str) -> None:
    click.echo(click.style("warning: ", "yellow") + printable(text), err=True)


def error(text: str) -> None:
    click.echo(click.style("error: ", "red") + printable(text), err=True)


def closing_count(done: int, failed: list[str]) -> None:
    names = ", ".join(failed[:10]) + (f" and {len(failed) - 10} more" if len(failed) > 10 else "")
    note(
        f"{done} of {done + len(failed)} files done, {len(failed)} "
        f"failed{': ' * bool(failed)}{names}"
    )


@contextmanager
def progress(total: int) -> Iterator[Step]:
    """Gives a context for each finished file, in which the bar is out of the way of any output."""
    if total < 2 or not sys.stderr.isatty():
        yield nullcontext
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    # No refresh thread: the workers are forked while the bar is up.
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task("", total=total)

    @contextmanager
    def step() -> Iterator[None]:
        bar.stop()
        yield
        bar.advance(task)
        bar.start()

    with bar:
        yield step
