"""One run: feeding the checks, judging their statistics and building the result."""
