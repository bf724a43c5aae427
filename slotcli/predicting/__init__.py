"""What theory expects of one slot, with no measurement."""
