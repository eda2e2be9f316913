"""From a series of sea states to independent storm peaks, with the time that they stand for."""
