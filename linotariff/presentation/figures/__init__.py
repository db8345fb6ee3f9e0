"""A result as Matplotlib figures."""

from linotariff.presentation.figures.catalogue import figures

__all__ = ["figures"]
