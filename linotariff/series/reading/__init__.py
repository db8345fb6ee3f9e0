"""How a table becomes a series: the reading, what detection fills into it, and what it asks."""
