"""Pane 3: replaying one outbreak."""
