"""Preprocessing that models share: regimes, scores, gaps, filters, onset, and a signal as wear."""
