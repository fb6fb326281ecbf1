"""Pane 1: choosing what to run."""
