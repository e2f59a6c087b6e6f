"""A hierarchical Bayesian model of the path from new to failed."""
