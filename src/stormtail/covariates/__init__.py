"""Parameterisations: how a parameter may vary with direction and season."""
