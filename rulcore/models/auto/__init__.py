"""The default model: it cross-validates the others, blends the best, and calibrates the blend."""
