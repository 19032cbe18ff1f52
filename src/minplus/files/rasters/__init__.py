"""Arrays and images, one format to a file."""
