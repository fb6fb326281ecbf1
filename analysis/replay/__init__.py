"""Figures and tables that are made by replaying outbreaks."""
