"""From a taper to the slots' sizes."""
