"""One regime of `compare`, and the level at which its charges recover cost."""
