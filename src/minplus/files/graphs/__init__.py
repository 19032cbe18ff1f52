"""Graph formats, one to a file."""
