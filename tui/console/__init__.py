"""The Textual console. Only `episweep` and `episweep attach` import it."""
