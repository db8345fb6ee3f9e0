"""Stop compiled work on time and on Ctrl-C.

Python hears of Ctrl-C only between its own statements, and only in the main thread. So long work
runs on a thread of its own, while its caller waits and can tell it to stop.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

from linotariff.errors import OutOfTimeError

Value = TypeVar("Value")

_POLL_SECONDS = 0.1
_this_thread = threading.local()


@contextmanager
def cancelled_by(event: threading.Event) -> Iterator[None]:
    """Let another thread stop whatever this one runs through `run_stoppably`."""
    outer, _this_thread.cancelled = getattr(_this_thread, "cancelled", None), event
    try:
        yield
    finally:
        _this_thread.cancelled = outer


def check_cancelled() -> None:
    cancelled = getattr(_this_thread, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise OutOfTimeError


def run_stoppably(
    work: Callable[[], Value],
    stop: Callable[[], object],
    seconds: float = math.inf,
    on_wait: Callable[[], None] = lambda: None,
    patience: float | None = None,
) -> Value:
    """`work()`; or else, after `stop()`, `OutOfTimeError` or whatever ended the wait.

    Work that has not stopped after `patience` seconds is left behind.
    """
    outcome: Future[Value] = Future()
    done, deadline = threading.Event(), time.perf_counter() + seconds

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)
        done.set()

    threading.Thread(target=run, daemon=True).start()
    try:
        while not done.wait(_POLL_SECONDS):
            check_cancelled()
            if time.perf_counter() > deadline:
                raise OutOfTimeError
            on_wait()
    except BaseException:
        stop()
        done.wait(patience)
        raise
    return outcome.result()
