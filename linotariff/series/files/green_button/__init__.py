"""Green Button (ESPI) downloads: the feed's resources, its local clock, and its channels."""
