"""How outbreaks become sums, which of them are finished, and what is kept."""
