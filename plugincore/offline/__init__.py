"""Functions of whole signals, training and metrics."""
