"""Pane 5: saved and live sweeps."""
