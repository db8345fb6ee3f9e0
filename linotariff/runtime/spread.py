"""Many members that stay on threads or on Dask workers, and are put to work again and again."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from linotariff.runtime.budget import Budget
from linotariff.runtime.chunks import Chunk, Mapped, MemberWork
from linotariff.runtime.threads import Threads

# Enough chunks to keep workers busy, each short enough to be done again if its worker dies.
_CHUNKS, _MOST_IN_A_CHUNK = 48, 64


class Spread:
    """Chunks depend only on the number of members, so sums are the same wherever they are made.

    A member may keep what makes its next answer quicker. It must do without: a member on a worker
    that dies is sent again as it was at first.
    """

    def __init__(self, members: Sequence[Any], weights: Iterable[float], threads: Threads) -> None:
        self._count, self._threads = len(members), threads
        self._size = size = min(math.ceil(self._count / _CHUNKS), _MOST_IN_A_CHUNK) or 1
        shares = [float(weight) for weight in weights]
        self._chunks = [
            Chunk(members[start : start + size], shares[start : start + size])
            for start in range(0, self._count, size)
        ]
        self._remote: Any = None

    @contextmanager
    def on(self, client: Any) -> Iterator["Spread"]:
        """Given a Dask client or an address, keep the members there until the block ends."""
        if client is None:
            yield self
            return
        from linotariff.runtime.cluster import RemoteChunks, connected

        with connected(client) as ready:
            self._remote = RemoteChunks(self._chunks, ready)
            try:
                yield self
            finally:
                self._remote.release()
                self._remote = None

    def map(
        self,
        work: MemberWork,
        argument: Any,
        budget: Budget,
        chosen: Iterable[int] | None = None,
        on_progress: Callable[[int, int], None] = lambda done, of: None,
    ) -> Mapped:
        """Call a module-level function on all members, or on the chosen ones in rising order.

        Raises what the work raises, or `OutOfTimeError`. `on_progress` runs on the caller's thread.
        """
        asked = range(self._count) if chosen is None else sorted(set(map(int, chosen)))
        places: dict[int, list[int]] = {}
        for member in asked:
            places.setdefault(member // self._size, []).append(member % self._size)
        done = 0

        def finished(part: Mapped) -> None:
            nonlocal done
            done += len(part.values)
            on_progress(done, len(asked))

        def here(number: int) -> Mapped:
            return self._chunks[number].map(work, argument, places[number], budget)

        if self._remote is None:
            return Mapped.joined(self._threads.map(here, places, finished))
        return Mapped.joined(self._remote.map(work, argument, places, budget, finished))
