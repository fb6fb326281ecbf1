"""Theory, fits and figures of the small-world model."""
