"""The exceptions that linotariff raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any


class LinotariffError(Exception):
    """Base of every error that linotariff raises on purpose."""


class InputError(LinotariffError, ValueError):
    """A file or setting is wrong. The message names the place and the remedy."""


class LimitlessError(InputError):
    """At these prices, a consumer would invest without limit."""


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


def extra(module: str, name: str, purpose: str) -> Any:
    """Import a module that comes with one of linotariff's extras, or say how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'{purpose} needs the {name} extra ({error}). Run: pip install "linotariff[{name}]"'
        ) from None
