"""Many files at once, and how a run ends."""
