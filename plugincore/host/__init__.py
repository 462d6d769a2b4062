"""Graphs of plugins, rendering to files, and batches."""
