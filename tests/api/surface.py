"""The public API and the command line as plain data. Run as a script, it prints them as JSON."""

import contextlib
import inspect
import io
import json
import re
import typing

import plugincore as pc
from plugincore.cli import main


def arguments(function):
    """Each argument's name, kind, default and, where they are listed, choices."""
    return {
        each.name: {
            "position": None if each.kind >= each.KEYWORD_ONLY else position,
            "default": None if each.default is each.empty else repr(each.default),
            "choices": [str(choice) for choice in _choices(each.annotation)],
        }
        for position, each in enumerate(inspect.signature(function).parameters.values())
    }


def _choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [choice for part in typing.get_args(annotation) for choice in _choices(part)]


def python_api():
    chain = pc.Chain([abs])
    things = {name: getattr(pc, name) for name in pc.__all__}
    # Users are handed these, though they never name them.
    handed = {"Node": type(chain.node(0)), "Live": type(chain.live(8000, 64, 1))}
    api = {name: arguments(thing) for name, thing in things.items()}
    for name, kind in (things | handed).items():
        for base in getattr(kind, "__mro__", ()):
            if base.__module__.startswith("plugincore"):
                for key in {*vars(base), *getattr(base, "__annotations__", ())}:
                    if not key.startswith("_"):
                        member = getattr(kind, key, None)
                        is_method = inspect.isfunction(member)
                        api[f"{name}.{key}"] = arguments(member) if is_method else {}
    return api


def command_line():
    """Each flag in each command's help, with its choices."""
    flags = {}
    for command in ["", *re.findall(r"^  ([a-z-]+) ", _help().partition("Commands:")[2], re.M)]:
        for usage in re.findall(r"^  (-.*?)(?:  |$)", _help(*command.split()), re.M):
            choices = re.search(r"[<\[](\S+\|\S+)[>\]]", usage)
            for flag in re.findall(r"(?<!\S)--?[\w-]+", usage):
                flags[f"{command} {flag}"] = choices[1].split("|") if choices else []
    return flags


def _help(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert main([*command, "--help"]) == 0
    return text.getvalue()


if __name__ == "__main__":
    entries = sorted((python_api() | command_line()).items())
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries) + "\n}")
