"""How long a study may run."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

import numpy as np

from linotariff.errors import InputError, OutOfTimeError

# Seconds that the checks of an answer may take beyond the time limit, or after Ctrl-C.
_FOR_CHECKS, _FOR_CHECKS_AFTER_INTERRUPT = 3.0, 1.0


class _Clock:
    """Seconds that count against time limits. It stands still while an engine is compiled."""

    def __init__(self) -> None:
        self._lock, self._stopped = Lock(), (0.0, np.inf)
        """The seconds it has stood still so far, and since when it does now."""

    def now(self) -> float:
        lost, since = self._stopped
        return min(time.perf_counter(), since) - lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        with self._lock:
            lost, since = self._stopped[0], time.perf_counter()
            self._stopped = lost, since
            try:
                yield
            finally:
                self._stopped = lost + time.perf_counter() - since, np.inf


CLOCK = _Clock()


class Budget:
    """Counts seconds and tariffs evaluated, and ends the work when either runs out."""

    def __init__(self, seconds: float | None = None, most_evaluations: int | None = None) -> None:
        self.most_evaluations = most_evaluations or np.inf
        self.restart(seconds)

    def restart(self, seconds: float | None) -> None:
        if seconds is not None and not seconds > 0:
            raise InputError(f"The time limit is {seconds}. Give a number of seconds above zero.")
        self.limit = np.inf if seconds is None else seconds
        self.deadline = self.limit
        """Seconds from the start at which the present stage must end."""
        self.evaluations, self.interrupted = 0, False
        self._checks_end = self.limit + _FOR_CHECKS
        self._start = CLOCK.now()

    @property
    def elapsed(self) -> float:
        return CLOCK.now() - self._start

    @property
    def remaining(self) -> float:
        return self.deadline - self.elapsed

    def allow_for_checks(self) -> None:
        """The extra time is for the whole study, however many answers it checks."""
        if self.interrupted:
            self._checks_end = min(self._checks_end, self.elapsed + _FOR_CHECKS_AFTER_INTERRUPT)
        self.deadline = self._checks_end

    def check(self) -> None:
        if self.remaining <= 0:
            raise OutOfTimeError

    def check_progress(self) -> None:
        """Between a search's steps. Evaluations, unlike time, run out at the same step each run."""
        self.check()
        if self.evaluations >= self.most_evaluations:
            raise OutOfTimeError
