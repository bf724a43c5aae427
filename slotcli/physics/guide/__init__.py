"""The inside: the TE10 line, its end, and the evanescent modes."""
