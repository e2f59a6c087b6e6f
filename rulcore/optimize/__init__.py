"""Derivative-free search: differential evolution and Pareto ranking."""
