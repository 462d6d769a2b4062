"""Feeding a compiled stream from arrays, from an audio callback or from files."""
