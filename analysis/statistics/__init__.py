"""Estimates with their errors, from a point's sums."""
