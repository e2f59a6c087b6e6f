"""The model families, their common base and their registry."""
