"""The method for towns: a search without derivatives, over any number of rates."""
