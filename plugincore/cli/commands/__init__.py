"""One module per command, each with a function named `command`, whose docstring is its help.

All of them are imported to show the help, so they import NumPy and the rest inside functions.
"""
