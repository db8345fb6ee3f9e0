"""Matplotlib charts, from which each view chooses its own."""
