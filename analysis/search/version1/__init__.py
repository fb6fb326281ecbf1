"""The searches of `search_version = 1`. Saved runs resume and repeat by them, so they never change."""
