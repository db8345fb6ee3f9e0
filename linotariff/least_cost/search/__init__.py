"""The exact search: branch and bound over the plane of the two charges."""
