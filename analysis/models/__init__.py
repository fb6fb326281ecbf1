"""A folder for each model: its statistics, searches, fits and figures."""
