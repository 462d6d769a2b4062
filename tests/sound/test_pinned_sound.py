"""Nothing changes the sound unnoticed. After a change that means to, run `make references`."""

import numpy as np
import pytest
from pinned_audio import song
from pins import CASES, REFERENCES, sketch
from signals import agreement_db, noise

import plugincore as pc

# One reference serves every instruction set, so this leaves room for their rounding.
LEAST_AGREEMENT_DB = 60
# These give each bin to one source, and rounding can tip a bin over.
HARD_DECISIONS_DB = {"separate_panned-adress": 45, "separate_array-af": 45}


@pytest.mark.parametrize("name", CASES)
def test_it_sounds_as_recorded(name):
    reference, now = np.load(REFERENCES / f"{name}.npy"), sketch(CASES[name]())
    assert now.shape == reference.shape
    assert reference.any()
    least_db = HARD_DECISIONS_DB.get(name, LEAST_AGREEMENT_DB)
    for channel, (was, got) in enumerate(zip(reference, now, strict=True)):
        if was.any() or got.any():
            assert agreement_db(was, got) > least_db, f"channel {channel}"


def test_every_effect_and_every_reference_has_a_case():
    kinds = [getattr(pc, name) for name in pc.__all__]
    effects = {it.__name__ for it in kinds if pc.Effect in getattr(it, "__mro__", ())[1:]}
    assert effects <= {name.split("-")[0] for name in CASES}
    assert {path.stem for path in REFERENCES.iterdir()} == set(CASES)


def test_a_sketch_shows_a_difference_at_its_true_size():
    changed = song() + 0.01 * noise(*song().shape)
    expected = agreement_db(song(), changed)
    assert agreement_db(sketch(song()), sketch(changed)) == pytest.approx(expected, abs=2)
