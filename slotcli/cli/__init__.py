"""The command line: one short file per command, and what they share."""
