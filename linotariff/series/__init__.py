"""From a file or an array to a regular series with a unit. Knows nothing of cases."""
