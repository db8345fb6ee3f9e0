"""Ctrl-C during compiled code."""

import subprocess
import sys

import pytest

SCRIPT = """
import _thread, signal, threading, numba, numpy as np
from linotariff.runtime.interrupts import safe_interrupts

@numba.njit(nogil=True)
def work(flags):
    flags[0] = 1
    while flags[1] == 0:
        flags[2] = np.random.random(2).sum()
    return np.ones(2), np.ones(3)

def press():
    while not flags[0]:
        pass
    _thread.interrupt_main()
    flags[1] = 1

work(np.ones(3))
flags = np.zeros(3)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press).start()
try:
    with safe_interrupts():
        first, second = work(flags)
        print("went on")
except KeyboardInterrupt:
    print("interrupted", signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""


@pytest.mark.slow
def test_it_is_a_keyboard_interrupt_and_no_crash():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=60, check=False
    )
    assert (done.returncode, done.stdout) == (0, "interrupted True\n")
