"""Runs on local processes.

loky starts workers without importing the caller's script, so neither a script with no `__main__`
guard nor a notebook needs any care.
"""

import signal
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from linotariff.runtime.work import Failure, Work

# Each worker has one core, so its libraries should start no threads of their own.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)
# A worker whose parent was killed leaves after this long with nothing to do.
_IDLE_SECONDS = 20
_shared: Any = None


def on_processes(
    work: Work, shared: Any, items: Sequence[Any], cores: int
) -> Generator[tuple[int, Any], None, None]:
    waiting = deque(range(len(items)))
    while waiting:
        suspects = yield from _until_a_crash(work, shared, items, waiting, cores)
        # A dead worker takes the pool with it. Run alone, the culprit shows itself.
        for number in suspects:
            if (yield from _until_a_crash(work, shared, items, deque([number]), 1)):
                yield number, Failure("its worker process died, perhaps for lack of memory")


def _until_a_crash(
    work: Work, shared: Any, items: Sequence[Any], waiting: deque[int], cores: int
) -> Generator[tuple[int, Any], None, list[int]]:
    """Work through the waiting items. Returns those that were in hand when a worker died."""
    workers = min(cores, len(waiting))
    pool = ProcessPoolExecutor(
        workers, timeout=_IDLE_SECONDS, initializer=_receive, initargs=(shared,), env=_ONE_THREAD
    )
    in_hand: dict[Future[Any], int] = {}
    try:
        while waiting or in_hand:
            # One spare for each worker, so that none waits for the next.
            while waiting and len(in_hand) < 2 * workers:
                # The last runs get threads for the cores that the others will leave.
                threads = cores // min(workers, len(waiting))
                in_hand[pool.submit(_run, work, items[waiting[0]], threads)] = waiting[0]
                waiting.popleft()
            for future in wait(in_hand, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                yield in_hand.pop(future), outcome
    except BrokenProcessPool:
        return sorted(in_hand.values())
    finally:
        pool.shutdown(kill_workers=True)
    return []


def _receive(shared: Any) -> None:
    global _shared
    _shared = shared
    # Ctrl-C reaches every process; the parent alone decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run(work: Work, item: Any, cores: int) -> Any:
    return work(_shared, item, cores)
