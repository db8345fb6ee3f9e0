"""Keep Ctrl-C from crashing the process while numba hands back a result.

A signal that arrives during compiled code is heard in the Python that numba calls to wrap the
result. numba does not expect an exception there, and ends in a SystemError or a segmentation fault.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn


@contextmanager
def safe_interrupts() -> Iterator[None]:
    """A handler that the caller has set is left alone."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, _on_interrupt)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _on_interrupt(_: int, frame: FrameType | None) -> None:
    while frame is not None and frame.f_code.co_name != "_numba_unpickle":
        frame = frame.f_back
    if frame is None or frame.f_back is None:
        raise KeyboardInterrupt
    # Raise at the caller's next line instead. Python ends tracing when a tracer raises.
    frame.f_back.f_trace = _interrupt
    sys.settrace(lambda *_: None)


def _interrupt(*_: object) -> NoReturn:
    raise KeyboardInterrupt
