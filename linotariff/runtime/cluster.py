"""Runs on Dask distributed. Workers need linotariff, but no file of the case."""

import warnings
from asyncio import CancelledError
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack
from queue import Empty, SimpleQueue
from typing import Any

from linotariff.errors import InputError, SolveError, extra
from linotariff.runtime.work import Failure, Work
from linotariff.version import __version__

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60


class _Sealed:
    """Keeps Dask from looking inside a value for tasks, or taking it apart."""

    def __init__(self, value: Any) -> None:
        self.value = value


def on_cluster(
    work: Work, shared: Any, items: Sequence[Any], client: Any
) -> Generator[tuple[int, Any], None, None]:
    distributed = extra("distributed", "cluster", "Running on a Dask cluster")
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(_connect(distributed, client))
        elif not isinstance(client, distributed.Client):
            raise InputError("client: give a dask.distributed.Client, or a scheduler's address.")
        _check_workers(client)
        try:
            lost = yield from _attempt(work, shared, dict(enumerate(items)), client)
            # Dask blames every run that a dying worker held. Run alone, the culprit shows itself.
            for number in lost:
                again = yield from _attempt(work, shared, {number: items[number]}, client)
                if again:
                    yield number, Failure(f"the cluster lost this run ({again[number]})")
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError):
                raise
            raise SolveError(
                f"The Dask cluster has lost its scheduler or all its workers ({error}). Start "
                "them again, and repeat the command."
            ) from None


def _attempt(
    work: Work, shared: Any, items: Mapping[int, Any], client: Any
) -> Generator[tuple[int, Any], None, dict[int, str]]:
    """Yields the runs that finish. Returns those that the cluster lost, with the reasons."""
    futures, lost, done = dict[Any, int](), dict[int, str](), SimpleQueue[Any]()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Unlike scattered data, a task's result can be made again when its holders die.
            sent = client.submit(_deliver, _Sealed(shared), pure=False)
        for number, item in items.items():
            future = client.submit(
                _run, _Sealed(work), sent, _Sealed(item), pure=False, priority=-number
            )
            futures[future] = number
            future.add_done_callback(done.put)
        while futures:
            future = _next_done(done, client)
            try:
                outcome = future.result(timeout=_WAIT_FOR_WORKER_SECONDS)
            except (Exception, CancelledError) as error:
                lost[futures.pop(future)] = f"{type(error).__name__}: {error}"
            else:
                yield futures.pop(future), outcome
    finally:
        if futures and client.status == "running":
            client.cancel(list(futures))
    return lost


def _next_done(done: SimpleQueue[Any], client: Any) -> Any:
    """Dask itself would wait for ever on a cluster whose last worker has died."""
    while True:
        try:
            return done.get(timeout=1)
        except Empty:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            "The Dask scheduler has no workers. Start some with `dask worker`."
        ) from None

    # Defined here so that it is sent whole, and runs where linotariff is missing.
    def installed() -> str:
        try:
            return str(__import__("linotariff").__version__)
        except ImportError:
            return "none"

    for worker, version in client.run(installed, on_error="ignore").items():
        if version != __version__:
            raise InputError(
                f"The Dask worker {worker} has linotariff version {version}, and this is "
                f"{__version__}. Install the same version on every worker."
            )


def _deliver(shared: _Sealed) -> _Sealed:
    return shared


def _run(work: _Sealed, shared: _Sealed, item: _Sealed) -> Any:
    return work.value(shared.value, item.value, 1)
