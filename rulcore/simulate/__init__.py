"""Simulated fleets, whose true remaining life is known."""
