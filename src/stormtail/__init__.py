"""Extremes that vary with direction and season."""
