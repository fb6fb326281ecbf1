"""The shipped presets and the loader of preset files."""
