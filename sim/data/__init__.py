"""The user's network or contact list in memory, and generated networks."""
