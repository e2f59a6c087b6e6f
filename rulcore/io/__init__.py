"""Reading and writing: fleets, public data sets and saved models."""
