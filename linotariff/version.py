"""The version of linotariff."""

__version__ = "0.1.0"
