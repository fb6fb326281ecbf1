"""Reading the user's networks and contact lists: the values of a preset's `graph`."""
