"""One slot's result, measured or predicted."""
