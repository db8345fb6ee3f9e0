"""The consumer's problem: what to build, and how to run it, under a given tariff."""
