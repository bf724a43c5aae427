"""Run one function over many files, in order, in bounded memory."""

import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

import numpy as np

from slotcli.errors import SlotError
from slotcli.readers.text import STDIN

Outcome = TypeVar("Outcome")

_FEWEST_FOR_WORKERS = 16
_MOST_AUTOMATIC = 8


def in_order(
    work: Callable[[str], Outcome], files: Sequence[str], jobs: int | None
) -> Generator[Outcome, None, None]:
    # Once glibc has freed a large block it keeps smaller ones for reuse. Until then it asks the
    # system afresh for each of NumPy's temporaries, which doubles the time per file.
    np.empty(30_000_000, np.uint8)
    if jobs is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        jobs = min(cores or 1, _MOST_AUTOMATIC) if len(files) >= _FEWEST_FOR_WORKERS else 1
    jobs = min(jobs, len(files) - 1)
    # Only this process can read standard input.
    if jobs < 2 or STDIN in files:
        yield from map(work, files)
        return
    from concurrent.futures import Future, ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool

    # Forked workers inherit the imports and the coupon's model from this first file.
    yield work(files[0])
    pool = ProcessPoolExecutor(jobs, initializer=_ignore_interrupts)
    waiting: deque[Future[Outcome]] = deque()
    try:
        for file in files[1:]:
            waiting.append(pool.submit(work, file))
            if len(waiting) > 3 * jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenProcessPool:
        raise SlotError(
            "a worker process was killed, perhaps for want of memory; try --jobs 1"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _ignore_interrupts() -> None:
    """Ctrl-C reaches every process of the job; the main one ends the rest."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
