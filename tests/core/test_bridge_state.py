"""The state that a VST3 host stores, reached through Pedalboard's `raw_state`."""

import math
import re
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

import plugincore as pc

# JUCE wraps the plugin's state in XML, in a base 64 of its own that starts from the lowest bit.
DIGITS = ".ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+"


def wrapped(state):
    bits = int.from_bytes(state, "little")
    text = "".join(DIGITS[bits >> shift & 63] for shift in range(0, 8 * len(state), 6))
    xml = f"<VST3PluginState><IComponent>{len(state)}.{text}</IComponent></VST3PluginState>"
    return b"VC2!" + struct.pack("<I", len(xml)) + xml.encode() + b"\0"


def unwrapped(raw_state):
    size, text = re.search(r"<IComponent>(\d+)\.(.*?)<", raw_state.decode("latin-1")).groups()
    bits = sum(DIGITS.index(digit) << 6 * place for place, digit in enumerate(text))
    return bits.to_bytes(int(size), "little")


def state_of(version=1, **values):
    records = b"".join(struct.pack("<48sd", name.encode(), value) for name, value in values.items())
    return b"PCST" + bytes([version, len(values)]) + records


STORED = state_of(azimuth_degrees=12.345, width_degrees=33.0, source_db=-1.5, rest_db=-80.0)


def test_version_1_is_what_is_written_and_read():
    effect = pc.PanSeparator(azimuth_degrees=12.345, width_degrees=33, source_db=-1.5)
    assert unwrapped(effect.raw_state) == STORED
    fresh = pc.PanSeparator(rest_db=0)
    fresh.raw_state = wrapped(STORED)
    assert repr(fresh) == repr(effect)


def test_unknown_names_are_skipped_and_values_are_clamped():
    effect = pc.PanSeparator()
    effect.raw_state = wrapped(state_of(later_idea=1.0, azimuth_degrees=500.0))
    assert effect.azimuth_degrees == 90


@pytest.mark.parametrize(
    "state",
    [
        STORED[:-1],
        STORED[:5],
        state_of(2, source_db=3.0),
        state_of(source_db=3.0, rest_db=math.nan),
    ],
)
def test_a_damaged_or_newer_state_changes_nothing(state):
    effect = pc.PanSeparator()
    effect.raw_state = wrapped(state)
    assert repr(effect) == repr(pc.PanSeparator())


@given(st.dictionaries(st.integers(0, len(STORED) - 1), st.integers(0, 255)), st.integers(1, 300))
def test_no_damage_puts_a_parameter_out_of_range(changes, length):
    effect = pc.PanSeparator()
    damaged = bytes(changes.get(index, byte) for index, byte in enumerate(STORED))
    effect.raw_state = wrapped(damaged[:length])
    assert all(each.admits(getattr(effect, name)) for name, each in effect._declared.items())
