"""Design curves."""
