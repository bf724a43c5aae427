"""Let long loops say how far they are, without knowing who listens."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Listener = Callable[[str, int, int], None]
"""Takes what is being done, the steps that are over, and their total, or 0."""

_WAKE_SECONDS = 0.2
"""How long the main thread waits at a time, and so how late it may see a signal."""
_listeners: list[Listener] = []


def listen(listener: Listener | None) -> None:
    _listeners[:] = [listener] if listener else []


def tick(doing: str) -> None:
    """For work of unknown length."""
    for listener in _listeners:
        listener(doing, 0, 0)


def steps(items: Sequence[Item], doing: str) -> Iterator[Item]:
    """Loops inside this one stay silent."""
    if not _listeners or len(items) < 2:
        yield from items
        return
    listener = _listeners.pop()
    try:
        for done, item in enumerate(items):
            listener(doing, done, len(items))
            yield item
    finally:
        listener(doing, len(items), len(items))
        _listeners.append(listener)


def in_parallel(
    work: Callable[[Item], Outcome], items: Sequence[Item], doing: str, threads: int
) -> list[Outcome]:
    """Threads pay where each item is large enough for NumPy to let go of the interpreter."""
    if min(threads, len(items)) < 2:
        return [work(item) for item in steps(items, doing)]
    from concurrent.futures import ThreadPoolExecutor, wait

    import numpy as np  # not above: the command sets NumPy's threads after importing this module

    # Each thread has its own setting of NumPy's warnings.
    pool = ThreadPoolExecutor(threads, initializer=partial(np.seterr, **np.geterr()))
    try:
        started = [pool.submit(work, item) for item in items]
        for future in steps(started, doing):
            # A signal that another thread caught is handled only when this one wakes.
            while not wait([future], _WAKE_SECONDS).done:
                pass
        return [future.result() for future in started]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
