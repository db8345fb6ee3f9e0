"""Runs on Dask distributed. Workers need linotariff, but no file of the case."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack
from typing import Any

from linotariff.errors import InputError, extra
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
        sent = client.scatter(_Sealed(shared), broadcast=True, hash=False)
        futures = {
            client.submit(
                _run, _Sealed(work), sent, _Sealed(item), pure=False, priority=-number
            ): number
            for number, item in enumerate(items)
        }
        stack.callback(lambda: client.cancel(list(futures)))
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # Dask has already tried other workers
                outcome = Failure(f"the cluster lost this run ({type(error).__name__}: {error})")
            yield futures.pop(future), outcome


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


def _run(work: _Sealed, shared: _Sealed, item: _Sealed) -> Any:
    return work.value(shared.value, item.value, 1)
