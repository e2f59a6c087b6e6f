"""The particle filter of Baraldi, Mangili and Zio, 2013: their approach 1."""
