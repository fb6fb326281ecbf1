"""Figures that suit any model, and what goes into making them."""
