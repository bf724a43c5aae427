"""Whether one sweep agrees with its array file, what would mend it, and the advice to give."""
