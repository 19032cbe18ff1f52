"""Distance stores."""
