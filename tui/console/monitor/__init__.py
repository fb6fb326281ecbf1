"""Pane 2: following a sweep."""
