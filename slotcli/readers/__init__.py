"""Text to sweep, and the array file to a coupon. Errors from here name the file and the line."""
