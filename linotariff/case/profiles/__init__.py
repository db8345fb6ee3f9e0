"""A case's series, brought onto one horizon."""
