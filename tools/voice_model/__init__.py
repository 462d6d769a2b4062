"""Fits the voice networks: those that find the singer in a song, and speech in a film."""
