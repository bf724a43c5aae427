"""End a run at once when told to, leaving no worker and no temporary file."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


class Stopped(BaseException):
    """It unwinds the stack, so that every draft of a file is removed."""

    def __init__(self, number: int) -> None:
        self.number = number

    def end_process(self) -> NoReturn:
        """At once. A shell leaves its loop only if the command died of Ctrl-C itself."""
        if self.number == signal.SIGINT and os.name == "posix":
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
            signal.raise_signal(signal.SIGINT)
        os._exit(128 + self.number)


def stop_on_signals() -> None:
    def stop(number: int, frame: FrameType | None) -> NoReturn:
        # A second signal must not break into the tidying up.
        for each in _SIGNALS:
            signal.signal(each, signal.SIG_IGN)
        raise Stopped(number)

    for number in _SIGNALS:
        # nohup asks for a hang-up to be ignored, and a script's background job for Ctrl-C.
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)


@contextmanager
def signals_held() -> Iterator[None]:
    """While workers start. They inherit that, so no signal finds one still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import get_start_method, resource_tracker

    # The tracker's own start would let the signals through again.
    if get_start_method() != "fork":
        resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def as_worker() -> None:
    """Ctrl-C reaches every process of the job; the main one ends the rest."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
