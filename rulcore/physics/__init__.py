"""Laws of degradation, for the particle filter."""
