"""The terminal summary of each study, and the sections that they share."""
