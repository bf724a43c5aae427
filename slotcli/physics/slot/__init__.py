"""One slot alone, by the method of moments."""
