"""The keys of a case file with their ranges and defaults, a module for each part.

Those of a series and of `[time]` are in `series.keys`, and those of `[tariff]` in `tariff.keys`.
"""
