"""The implementation of the public API; import its names from `episweep`."""
