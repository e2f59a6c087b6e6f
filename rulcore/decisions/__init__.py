"""From forecasts to decisions: when to replace, and how many spares to hold."""
