"""Runs on Dask distributed. Workers need linotariff, but no file of the case."""

import time
import warnings
from asyncio import CancelledError
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from queue import Empty, SimpleQueue
from typing import Any

from linotariff.errors import InputError, LinotariffError, SolveError, extra
from linotariff.runtime.budget import Budget
from linotariff.runtime.chunks import Chunk, Mapped, MemberWork
from linotariff.runtime.work import Failure, Work
from linotariff.version import __version__

_CONNECT_SECONDS = 10
_WAIT_FOR_WORKER_SECONDS = 60
_POLL_SECONDS = 0.2

Submit = Callable[[Sequence[int]], list[Any]]
"""Starts the runs with these numbers, and returns their futures."""


class _Sealed:
    """Keeps Dask from looking inside a value for tasks, or taking it apart."""

    def __init__(self, value: Any) -> None:
        self.value = value


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A client whose workers have this version of linotariff, from a client or an address."""
    distributed = extra("distributed", "cluster", "Running on a Dask cluster")
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(_connect(distributed, client))
        elif not isinstance(client, distributed.Client):
            raise InputError("client: give a dask.distributed.Client, or a scheduler's address.")
        _check_workers(client)
        yield client


def on_cluster(
    work: Work, shared: Any, items: Sequence[Any], client: Any
) -> Generator[tuple[int, Any], None, None]:
    with connected(client) as client, _explaining_loss(client):

        def submit(numbers: Sequence[int]) -> list[Any]:
            sent = _send(shared, client)
            return [
                client.submit(_run, _Sealed(work), sent, _Sealed(items[n]), pure=False, priority=-n)
                for n in numbers
            ]

        yield from _outcomes(submit, range(len(items)), client, Budget())


class RemoteChunks:
    """Chunks that are sent once, and stay on the workers between calls."""

    def __init__(self, chunks: Sequence[Chunk], client: Any) -> None:
        self._chunks, self._client, self._sent = chunks, client, dict[int, Any]()

    def map(
        self,
        work: MemberWork,
        argument: Any,
        places: Mapping[int, Sequence[int]],
        budget: Budget,
        on_outcome: Callable[[Mapped], None],
    ) -> list[Mapped]:
        """`places` holds, by chunk, the members to work on."""
        client, parts = self._client, dict[int, Mapped]()

        def submit(numbers: Sequence[int]) -> list[Any]:
            for n in numbers:
                if n not in self._sent or self._sent[n].status in ("error", "cancelled"):
                    self._sent[n] = _send(self._chunks[n], client)
            budget.check()
            call = _send((work, argument, places, budget.remaining), client)
            held = [self._sent[n] for n in numbers]
            return list(client.map(_map_chunk, held, numbers, [call] * len(held), pure=False))

        with (
            _explaining_loss(client),
            closing(_outcomes(submit, list(places), client, budget)) as outcomes,
        ):
            for number, outcome in outcomes:
                if isinstance(outcome, Failure):
                    raise SolveError(
                        f"Twice over, {outcome.message}. The workers may need more memory."
                    )
                if isinstance(outcome, Exception):
                    raise outcome
                parts[number] = outcome
                on_outcome(outcome)
        return [parts[number] for number in places]

    def release(self) -> None:
        if self._sent and self._client.status == "running":
            self._client.cancel(list(self._sent.values()))


@contextmanager
def _explaining_loss(client: Any) -> Iterator[None]:
    try:
        yield
    except LinotariffError:
        raise
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise SolveError(
            f"The Dask cluster has lost its scheduler or all its workers ({error}). Start "
            "them again, and repeat the command."
        ) from None


def _send(value: Any, client: Any) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # Unlike scattered data, a task's result can be made again when its holders die.
        return client.submit(_deliver, _Sealed(value), pure=False)


def _outcomes(
    submit: Submit, numbers: Sequence[int], client: Any, budget: Budget
) -> Generator[tuple[int, Any], None, None]:
    """Each run's result or `Failure`, as they finish."""
    lost = yield from _attempt(submit, numbers, client, budget)
    # Dask blames every run that a dying worker held. Run alone, the culprit shows itself.
    for number in lost:
        if again := (yield from _attempt(submit, [number], client, budget)):
            yield number, Failure(f"the cluster lost this run ({again[number]})")


def _attempt(
    submit: Submit, numbers: Sequence[int], client: Any, budget: Budget
) -> Generator[tuple[int, Any], None, dict[int, str]]:
    """Yields the runs that finish. Returns those that the cluster lost, with the reasons."""
    futures = dict(zip(submit(numbers), numbers, strict=True))
    lost, done = dict[int, str](), SimpleQueue[Any]()
    try:
        for future in futures:
            future.add_done_callback(done.put)
        while futures:
            future = _next_done(done, client, budget)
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


def _next_done(done: SimpleQueue[Any], client: Any, budget: Budget) -> Any:
    """Dask itself would wait for ever on a cluster whose last worker has died."""
    last_seen = time.monotonic()
    while True:
        budget.check()
        try:
            return done.get(timeout=_POLL_SECONDS)
        except Empty:
            if client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _WAIT_FOR_WORKER_SECONDS:
                raise TimeoutError(f"none came in {_WAIT_FOR_WORKER_SECONDS} s") from None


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


def _map_chunk(chunk: _Sealed, number: int, call: _Sealed) -> Mapped | Exception:
    work, argument, places, seconds = call.value
    try:
        mapped: Mapped = chunk.value.map(work, argument, places[number], Budget(max(seconds, 1e-9)))
    except Exception as error:
        return error  # Raised, it would look like a loss, and be tried again.
    return mapped
