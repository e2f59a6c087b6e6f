"""Causal preprocessing that models share: regimes, ranking, filters and onset."""
