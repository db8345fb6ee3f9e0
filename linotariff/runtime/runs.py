"""Many runs that share one large input, wherever they are to run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from linotariff.errors import LinotariffError
from linotariff.runtime.interrupts import safe_interrupts
from linotariff.runtime.threads import worker_count
from linotariff.runtime.work import Failure, Work


@contextmanager
def run_all(
    work: Work,
    shared: Any,
    items: Sequence[Any],
    jobs: int | None,
    client: Any = None,
    in_turn: bool = False,
) -> Iterator[Iterator[tuple[int, Any]]]:
    """Yields each item's number and its result or `Failure`, as they finish.

    `client` is a Dask client or a scheduler's address. Without it, the work runs on `jobs` local
    processes. Each worker is sent `shared` once. Leaving the block stops whatever is running.
    `in_turn` is for local work that fills the cores by itself.
    """
    cores, guarded = worker_count(jobs), partial(_guarded, work)
    if not items:
        yield iter(())
        return
    if client is not None:
        from linotariff.runtime.cluster import on_cluster

        runs = on_cluster(guarded, shared, items, client)
    elif cores > 1 and len(items) > 1 and not in_turn:
        from linotariff.runtime.processes import on_processes

        runs = on_processes(guarded, shared, items, cores)
    else:
        runs = ((number, guarded(shared, item, cores)) for number, item in enumerate(items))
    try:
        with safe_interrupts():
            yield runs
    finally:
        runs.close()


def _guarded(work: Work, shared: Any, item: Any, cores: int) -> Any:
    try:
        return work(shared, item, cores)
    except LinotariffError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"unexpected {type(error).__name__}: {error}")
