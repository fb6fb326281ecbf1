"""Theory and figures of the superspreader model."""
