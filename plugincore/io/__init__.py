"""Reading and writing audio files, in blocks or whole."""
