"""Results as text: one writer for each format."""
