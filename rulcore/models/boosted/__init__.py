"""Gradient-boosted trees on features of the whole history."""
