"""From a fitted model to extremes: return levels and maxima, by integration over bins."""
