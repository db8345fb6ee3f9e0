"""Optimisation tools that know nothing of tariffs."""
