"""A report's chapters: one module for each question that a regulator asks of a result."""
