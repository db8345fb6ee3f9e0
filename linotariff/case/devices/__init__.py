"""Consumers' cars and heat pumps, laid on the horizon."""
