"""Fits the speech detector's weights."""
