"""What a built antenna's sweep, or its peel series, says of the metal and of its pattern."""
