"""The exceptions that linotariff raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class LinotariffError(Exception):
    """Base of every error that linotariff raises on purpose."""


class InputError(LinotariffError, ValueError):
    """A file or setting is wrong. The message names the place and the remedy."""


class SolveError(LinotariffError, RuntimeError):
    """A solver failed, or its answer did not pass the audit."""


class OutOfTimeError(LinotariffError):
    """The time limit ended a solve. Studies catch it and report what they have."""


@contextmanager
def naming(origin: str) -> Iterator[None]:
    """Put the name of the case before any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
