"""The exceptions that linotariff raises on purpose."""


class LinotariffError(Exception):
    """Base of every error that linotariff raises on purpose."""


class InputError(LinotariffError, ValueError):
    """A file or setting is wrong. The message names the place and the remedy."""


class SolveError(LinotariffError, RuntimeError):
    """A solver failed, or its answer did not pass the audit."""


class OutOfTimeError(LinotariffError):
    """The time limit ended a solve. Studies catch it and report what they have."""
