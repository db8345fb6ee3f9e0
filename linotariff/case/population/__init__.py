"""How the tables in `[consumers]` become consumers."""
