"""The Effect base, and one effect to a module."""
