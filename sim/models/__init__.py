"""A folder for each model. Nothing outside this one knows them by name."""
