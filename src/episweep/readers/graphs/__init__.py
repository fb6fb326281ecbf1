"""Formats that hold a whole network: markup and matrices."""
