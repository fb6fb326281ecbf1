"""The real terminal: hang-ups, signals, and all that leans on Textual's internals."""
