"""The Gaussian process study: Baraldi, Mangili and Zio on steel creep and clogging filters."""
