"""Present cases and results. Nothing here solves anything."""
