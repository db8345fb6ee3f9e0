"""A network's buses and elements, from tables or from pandapower."""
