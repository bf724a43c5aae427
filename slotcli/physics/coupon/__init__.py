"""A coupon as a circuit in one unknown, the self-admittance that its slots share."""
