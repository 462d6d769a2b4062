"""Plugins joined in any shape."""

from plugincore.graph.describe.builder import Builder
from plugincore.graph.run.host import Host
from plugincore.graph.storage.presets import preset_path
from plugincore.graph.storage.reading import read_graph
from plugincore.io.atomic import AnyPath


class Graph(Builder, Host):
    """Plugins with named inputs and outputs, branches and sidechains, kept in time to the sample.

    Each method that adds a node returns it, to be used as the source of later ones.
    ``node["port"]`` is one of its split outputs.

    >>> graph = Graph(tail_seconds=2)
    >>> split = graph.add(VocalSeparator(), graph.input("song"))
    >>> wet = graph.add(pedalboard.Reverb(), split["vocals"])
    >>> graph.output("master", graph.mix(wet, split["accompaniment"]), loudness_lufs=-14)
    >>> graph.render("song.flac", "master.flac")
    """

    @staticmethod
    def load(path: AnyPath, *, allow_plugins: bool = False) -> "Graph":
        """Read a graph file. It runs no code, unless `allow_plugins` admits third-party plugins."""
        return read_graph(Graph, path, allow_plugins)

    @staticmethod
    def preset(name: str) -> "Graph":
        """A bundled graph: "clear-dialogue", "karaoke", "podcast" or "surround"."""
        return Graph.load(preset_path(name))
