"""SIR on a recorded list of contacts, and on its blurred pictures."""
