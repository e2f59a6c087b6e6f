"""Finding which column is the unit, the time, a signal, a condition or the answer."""
