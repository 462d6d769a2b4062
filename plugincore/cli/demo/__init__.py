"""The audio that ``plugincore demo`` synthesises, and what it does with it."""
