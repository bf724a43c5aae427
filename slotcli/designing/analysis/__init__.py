"""What a given row or panel does."""
