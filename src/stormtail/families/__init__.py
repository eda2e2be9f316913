"""Families: what the data follow, given the values of their parameters."""
