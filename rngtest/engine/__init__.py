"""Loads a battery, feeds its checks and returns a result."""
