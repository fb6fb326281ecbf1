"""What a person touches: the console, the command line, and drawing."""
