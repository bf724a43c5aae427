"""S to y, in SI units: the one fit, the roots, each point's status and uncertainty."""
