"""Graph files and presets."""
