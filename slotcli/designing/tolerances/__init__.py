"""How sure a design is."""
