"""From y and its evidence to a `Result`: the resonance, the uncertainty and the statuses."""
