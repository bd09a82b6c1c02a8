"""Claims about the order of a sampler's draws."""
