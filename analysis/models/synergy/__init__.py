"""Theory, threshold methods and figures of the synergy model."""
