"""Run one function over many files, in order, in bounded memory.

Each worker has its own files and its own pipe. A library's pool shares queues, whose semaphores
and threads cannot be ended at once without leaving something behind.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from slotcli.cli.running import stopping
from slotcli.errors import SlotError
from slotcli.readers.text import STDIN

Outcome = TypeVar("Outcome")

_FEWEST_FOR_WORKERS = 16
"""Files. Fewer are solved in about the time that workers take to start."""
_MOST_AUTOMATIC = 8
"""Workers, unless --jobs asks for more. Each holds its own copy of the models."""
_MOST_ON_WINDOWS = 61
"""Workers: about the most handles that Windows can wait on at once."""
_MOST_AHEAD = 8
"""Outcomes that a worker may have ready while another is slow."""


def in_order(
    work: Callable[[str], Outcome], files: Sequence[str], jobs: int | None
) -> Generator[Outcome, None, None]:
    if jobs is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        jobs = min(cores or 1, _MOST_AUTOMATIC) if len(files) >= _FEWEST_FOR_WORKERS else 1
    jobs = min(jobs, len(files) - 1, _MOST_ON_WINDOWS if os.name == "nt" else jobs)
    # Only this process can read standard input.
    if jobs < 2 or STDIN in files:
        yield from map(work, files)
        return
    # Forked workers inherit the imports and the coupon's model from this first file.
    yield work(files[0])
    yield from _by_workers(work, files[1:], jobs)


def _by_workers(
    work: Callable[[str], Outcome], files: Sequence[str], jobs: int
) -> Generator[Outcome, None, None]:
    from multiprocessing import Pipe, Process

    workers = []
    ready = dict[Any, deque[Outcome | Exception]]()
    left = {}
    try:
        with stopping.signals_held():
            for share in (files[start::jobs] for start in range(jobs)):
                ours, theirs = Pipe(duplex=False)
                ready[ours] = deque()
                left[ours] = len(share)
                workers.append(Process(target=_serve, args=(work, share, theirs, list(ready))))
                workers[-1].start()
                theirs.close()
        pipes = list(ready)
        for index in range(len(files)):
            while not (outcomes := ready[pipes[index % jobs]]):
                _receive(ready, left)
            if isinstance(outcome := outcomes.popleft(), Exception):
                raise outcome
            yield outcome
    finally:
        # Nobody wants the files that are under way, and one of them may be slow.
        for worker in workers:
            if worker.pid:
                worker.kill()
                worker.join(5)


def _receive(ready: dict[Any, deque[Any]], left: dict[Any, int]) -> None:
    from multiprocessing.connection import wait

    pipe: Any
    for pipe in wait([pipe for pipe in ready if left[pipe] and len(ready[pipe]) < _MOST_AHEAD]):
        try:
            ready[pipe].append(pipe.recv())
        except (EOFError, OSError):
            raise SlotError(
                "a worker process was killed, perhaps for want of memory; try --jobs 1"
            ) from None
        left[pipe] -= 1


def _serve(
    work: Callable[[str], object], files: Sequence[str], pipe: Any, others: list[Any]
) -> None:
    stopping.as_worker()
    # With the reading ends closed here, a worker ends once its parent has.
    for other in others:
        other.close()
    with suppress(BrokenPipeError):
        for file in files:
            try:
                outcome = work(file)
            except Exception as error:
                outcome = error
            pipe.send(outcome)
