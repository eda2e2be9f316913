"""One site's extremes by direction and season, from storm peaks to design values."""
