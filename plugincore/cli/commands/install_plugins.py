"""``plugincore install-plugins``: the effects for DAWs and players."""

from pathlib import Path
from typing import Annotated

import typer

from plugincore.cli.console import say


def command(
    vst3: Annotated[
        Path | None,
        typer.Option(
            "--vst3", metavar="DIR", help="The folder for plugincore.vst3.  [default: the usual]"
        ),
    ] = None,
    ladspa: Annotated[
        Path | None,
        typer.Option(
            "--ladspa",
            metavar="DIR",
            help="The folder for plugincore_ladspa.so.  [default: the usual]",
        ),
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take the plugins away.")] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the plugins of another release.")
    ] = False,
) -> None:
    """Install the effects as VST3 and LADSPA plugins that need no Python."""
    from plugincore.effects import standalone

    given = {standalone.BUNDLE: vst3, standalone.LIBRARY: ladspa}
    folders = {
        plugin: (given[plugin] or usual).expanduser().absolute()
        for plugin, usual in standalone.usual_folders().items()
    }
    if remove:
        for place, was_there in standalone.remove(folders).items():
            say(f"removed {place}" if was_there else f"{place} is not installed")
        return
    for place, written in standalone.install(folders, overwrite=force).items():
        say(f"installed {place}" if written else f"{place} is up to date")
    say("Have your host scan for plugins again.")
