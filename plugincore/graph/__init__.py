"""Graphs and chains of plugins: `describe` one, `compile` it to a stream, and `run` that."""
