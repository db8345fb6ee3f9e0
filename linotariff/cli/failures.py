"""Exit statuses, and the messages that stand in for tracebacks."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import NoReturn

from linotariff.errors import InputError, LinotariffError
from linotariff.runtime.interrupts import safe_interrupts


class ExitStatus(IntEnum):
    ANSWER = 0
    FAILURE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3


@contextmanager
def explain_failures() -> Iterator[None]:
    """Turn an exception into a short message and an exit status."""
    try:
        with safe_interrupts():
            yield
    except InputError as error:
        _fail(f"Error: {error}", ExitStatus.BAD_INPUT)
    except BrokenPipeError:
        raise  # The reader has left, as `head` does; Typer ends quietly.
    except (LinotariffError, OSError) as error:
        _fail(f"Error: {error}", ExitStatus.FAILURE)
    except KeyboardInterrupt:
        _fail("Interrupted.", ExitStatus.FAILURE)
    except Exception as error:
        _fail(
            f"Unexpected error: {type(error).__name__}: {error}\n"
            "Set LINOTARIFF_DEBUG=1 to see the traceback.",
            ExitStatus.FAILURE,
        )


def _fail(message: str, status: ExitStatus) -> NoReturn:
    if os.environ.get("LINOTARIFF_DEBUG") == "1":
        traceback.print_exc()
    print(message, file=sys.stderr)
    sys.exit(int(status))
