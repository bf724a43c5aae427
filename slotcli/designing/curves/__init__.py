"""Design curves from a set of coupons."""
