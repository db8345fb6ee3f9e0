"""Run compiled work on all cores of one process."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from threading import Event
from typing import Self, TypeVar

from linotariff.errors import InputError
from linotariff.runtime.interrupts import safe_interrupts
from linotariff.runtime.stopping import cancelled_by

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def worker_count(jobs: int | None) -> int:
    """The number of workers asked for; by default, the cores this process may use."""
    if jobs is None:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use all cores.")
    return jobs


class Threads:
    """An ordered map over threads. The kernel and HiGHS release the interpreter lock."""

    def __init__(self, jobs: int | None = 1) -> None:
        self.count = worker_count(jobs)
        self._pool = ThreadPoolExecutor(self.count) if self.count > 1 else None
        self._entered = ExitStack()

    def map(
        self,
        work: Callable[[Item], Outcome],
        items: Iterable[Item],
        on_outcome: Callable[[Outcome], None] = lambda _: None,
    ) -> list[Outcome]:
        """`on_outcome` is called in order, on the caller's thread."""
        items = list(items)
        if self._pool is None or len(items) < 2:
            outcomes = []
            for item in items:
                outcomes.append(work(item))
                on_outcome(outcomes[-1])
            return outcomes
        failed = Event()

        def run(item: Item) -> Outcome:
            with cancelled_by(failed):
                return work(item)

        futures = []
        try:
            futures += [self._pool.submit(run, item) for item in items]
            for future in futures:
                # polars, which linopy imports, makes a wait without a timeout deaf to Ctrl-C.
                while wait([future], timeout=0.1).not_done:
                    pass
                on_outcome(future.result())
            return [future.result() for future in futures]
        except BaseException:
            # Leave nothing running: it would hold up the caller's next work, or its exit.
            failed.set()
            wait([future for future in futures if not future.cancel()])
            raise

    def __enter__(self) -> Self:
        self._entered.enter_context(safe_interrupts())
        return self

    def __exit__(self, *_: object) -> None:
        self._entered.close()
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
