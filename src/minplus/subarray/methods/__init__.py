"""The engines behind `method=`, imported when chosen: clean arrays in, arrays out."""
