"""The ``plugincore`` command."""

from plugincore.cli.app import main

__all__ = ["main"]
