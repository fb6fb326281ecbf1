"""Pane 4: figures and tables."""
