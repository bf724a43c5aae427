"""The physics: arrays in, arrays out, SI units, exp(+jωt). Nothing here knows of files."""
