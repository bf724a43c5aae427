"""Each format of output, whatever it holds."""
