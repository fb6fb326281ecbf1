"""Saved runs on disk. The format is described in docs/saved-runs.md."""
