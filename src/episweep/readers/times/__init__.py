"""Dates, times and intervals, as whole ticks."""
