"""Every name, argument and flag of a release is still there. `surface.py` recorded each release."""

import json
from pathlib import Path

import pytest
from surface import command_line, python_api

# Defaults that have changed on purpose, as (callable, argument).
NEW_DEFAULTS = {("upmix", "method"), ("SurroundUpmixer", "method")}


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_names_and_arguments(released):
    today = python_api()
    for name, arguments in released.items():
        if " " in name:
            continue
        assert name in today
        for key, was in arguments.items():
            assert key in today[name], name
            now = today[name][key]
            assert was["position"] in (None, now["position"]), (name, key)
            assert set(was["choices"]) <= set(now["choices"] or was["choices"]), (name, key)
            if (name, key) not in NEW_DEFAULTS:
                assert was["default"] in (None, now["default"]), (name, key)
        required = {key for key, now in today[name].items() if now["default"] is None}
        assert required <= set(arguments), name


def test_flags(released):
    today = command_line()
    for flag, choices in released.items():
        if " " in flag:
            assert flag in today
            assert set(choices) <= set(today[flag] or choices), flag
