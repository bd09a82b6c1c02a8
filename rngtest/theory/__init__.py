"""Exact answers about a generator, from its parameters."""
