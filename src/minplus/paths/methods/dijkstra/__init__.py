"""One search for each source."""
