"""Run independent pieces of work on threads, local processes or a Dask cluster."""

from linotariff.parallel.runs import Failure, run_all
from linotariff.parallel.threads import Threads, worker_count

__all__ = ["Failure", "Threads", "run_all", "worker_count"]
