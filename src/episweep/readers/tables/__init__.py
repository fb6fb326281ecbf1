"""Lists of links or contacts, a row to a line."""
