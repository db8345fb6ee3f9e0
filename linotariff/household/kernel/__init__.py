"""A compiled route to the optimum of the linopy household model, with its own proof."""
