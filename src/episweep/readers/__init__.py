"""Reading what users bring: data files, objects in memory, and what they type."""
