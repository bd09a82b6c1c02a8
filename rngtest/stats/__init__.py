"""Null distributions, right far into both tails, and the rule that turns them into verdicts."""
