"""Small tools and types that every other package may use."""
