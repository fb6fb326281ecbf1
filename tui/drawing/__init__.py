"""Text, tables, plots and lattices as lines of characters, for the console and the command line alike."""
