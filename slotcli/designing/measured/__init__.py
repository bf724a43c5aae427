"""What coupons measured, carried over to other slots and guides."""
