"""From a preset to the work that it asks for."""
