"""Parts that several checks are built from. None is a check itself."""
