"""A peel series: the sweeps of one coupon, with its slots opened one at a time."""
