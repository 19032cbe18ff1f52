"""What every engine stands on: array checks, lanes, vectors, compilation and threads."""
