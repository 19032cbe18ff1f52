"""What the commands write: files, pictures and terminal text."""
