"""Loudness and true peaks."""
