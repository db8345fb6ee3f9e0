"""Present cases and results. Nothing here solves anything.

A view (`views/`) says what a result means, in plain data, a `Page` and charts (`figures/`). The
renderers (`renderers/`) turn those into terminal text, HTML and spreadsheets, and know no study.
"""
