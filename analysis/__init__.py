"""What it means: theory, estimators, threshold searches, fits, and figures as plain data."""
