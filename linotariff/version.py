"""The version of linotariff."""

__version__ = "0.2.0"
