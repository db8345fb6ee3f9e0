"""Where the tests find files."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
INPUTS = ROOT / "inputs"
STORED = ROOT / "tests" / "stored"
SHARED = ROOT.parent / "shared"
"""Measured data, which the project may not carry."""
