"""What reaches standard output."""

import subprocess
import sys

import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="calls the POSIX C library")
def test_prints_from_c_stay_off_standard_output():
    script = (
        "import ctypes\n"
        "from linotariff.cli.streams import stdout_to_stderr\n"
        "with stdout_to_stderr():\n"
        "    ctypes.CDLL(None).printf(b'banner')\n"
        "print('answer')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("answer\n", "banner")
