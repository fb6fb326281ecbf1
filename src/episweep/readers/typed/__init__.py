"""What people type: TOML documents, numbers, lists and ranges."""
