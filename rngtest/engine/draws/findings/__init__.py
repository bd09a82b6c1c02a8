"""The findings of a sampler that fails."""
