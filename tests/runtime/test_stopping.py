"""Long work is told to stop, whoever asks."""

from threading import Event

import pytest

from linotariff.errors import OutOfTimeError
from linotariff.runtime.stopping import run_stoppably
from linotariff.runtime.threads import Threads


def test_work_gives_its_value_or_its_error():
    assert run_stoppably(lambda: 3, Event().set) == 3
    with pytest.raises(ZeroDivisionError):
        run_stoppably(lambda: 1 / 0, Event().set)


def test_the_time_limit_stops_endless_work():
    stopped = Event()
    with pytest.raises(OutOfTimeError):
        run_stoppably(stopped.wait, stopped.set, seconds=0)
    assert stopped.is_set()


def test_an_interrupt_stops_the_work_of_other_threads():
    started, stopped = Event(), Event()

    def work(number):
        if number == 0:
            started.wait()
            raise KeyboardInterrupt
        run_stoppably(stopped.wait, stopped.set, on_wait=started.set)

    with Threads(2) as threads, pytest.raises(KeyboardInterrupt):
        threads.map(work, range(2))
    assert stopped.is_set()
