import dataclasses
import io
import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst
from upmix_scenes import RATE, noise, random_model

import plugincore as pc

MODEL = dataclasses.replace(random_model(), credit="Müller", validation_error_db=4.5)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("models") / "model.npz"


def npy(value):
    np.save(file := io.BytesIO(), value)
    return file.getvalue()


def archive(compression=zipfile.ZIP_STORED, **changes):
    """The model's file, with members replaced by bytes or by values, or dropped for None."""
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression) as members:
        for name, value in (MODEL._stored() | changes).items():
            if value is not None:
                members.writestr(f"{name}.npy", value if isinstance(value, bytes) else npy(value))
    return file.getvalue()


def load(path, content):
    path.write_bytes(content)
    return pc.UpmixModel.load(path)


def assert_works_or_is_refused(path, content):
    try:
        model = load(path, content)
    except ValueError as error:
        assert str(error).startswith(f"cannot use {path}")
    else:
        assert np.isfinite(pc.upmix(noise(2, 0.1), RATE, model=model)).all()


def test_a_model_survives_its_file_and_a_pickle(tmp_path):
    MODEL.save(tmp_path / "any name")
    assert pc.UpmixModel.load(tmp_path / "any name") == MODEL == pickle.loads(pickle.dumps(MODEL))
    assert random_model(seed=1) != MODEL
    with np.load(tmp_path / "any name", allow_pickle=False) as stored:
        assert dict(stored)["upmix_model_version"] == 1


def test_files_repacked_by_other_tools_load(path):
    changes = {"means": np.asfortranarray(MODEL.means), "slopes": MODEL.slopes.astype(">f8")}
    assert load(path, archive(zipfile.ZIP_DEFLATED, **changes)) == MODEL


def test_saving_replaces_nothing_unasked(path):
    path.write_text("precious")
    with pytest.raises(FileExistsError):
        MODEL.save(path)
    assert path.read_text() == "precious"
    MODEL.save(path, overwrite=True)
    assert pc.UpmixModel.load(path) == MODEL


def test_the_bundled_model_is_credited_and_cannot_be_changed():
    model = pc.UpmixModel.load()
    assert "Blender Foundation" in model.credit
    with pytest.raises(ValueError, match="read-only"):
        model.slopes[...] = 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"upmix_model_version": 2}, "newer plugincore"),
        ({"upmix_model_version": None}, "no version"),
        ({"means": None}, "lacks means"),
        ({"colour": 1}, "'colour'"),
        ({"method": "other"}, "method must be"),
        ({"means": MODEL.means[..., :-1]}, "means must be floats shaped"),
        ({"means": MODEL.means * np.nan}, "means must hold values"),
        ({"variances": 0 * MODEL.variances}, "variances must hold values"),
        ({"transitions": MODEL.transitions / 2}, "add up to 1"),
        ({"limits": MODEL.limits[..., ::-1]}, "lowest ratio"),
        ({"weights": np.ones((1, 65, 1))}, "1 to 64 states"),
        ({"weights": np.ones((1, 2, 2049))}, "4096 Gaussians"),
        ({"evidence": 0.0}, "evidence"),
        ({"training_seconds": np.inf}, "training_seconds"),
        ({"credit": "x" * 2001}, "credit"),
        ({"credit": np.array([{}], object)}, "plain arrays"),
    ],
)
def test_each_fault_is_named(path, changes, message):
    with pytest.raises(ValueError, match=message):
        load(path, archive(**changes))


def test_false_sizes_are_refused_before_allocating(path):
    header = {"descr": "<f4", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(claim := io.BytesIO(), header)
    swollen = archive(zipfile.ZIP_DEFLATED, means=bytes(64 << 20))
    tracemalloc.start()
    try:
        for content, message in ((archive(means=claim.getvalue()), "damaged"), (swollen, "16 MiB")):
            with pytest.raises(ValueError, match=message):
                load(path, content)
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()


def test_the_largest_model_fits_the_largest_file(path):
    model = random_model(sides=2, states=64, mixtures=64)
    model.save(path, overwrite=True)
    assert pc.UpmixModel.load(path) == model


def spliced(content, data):
    start = data.draw(st.integers(0, len(content)))
    removed = data.draw(st.sampled_from([0, 1, 4, 100, len(content)]))
    return content[:start] + data.draw(st.binary(max_size=4)) + content[start + removed :]


@settings(max_examples=80)
@given(st.data(), st.sampled_from([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]))
def test_a_damaged_file(path, data, compression):
    assert_works_or_is_refused(path, spliced(archive(compression), data))


@settings(max_examples=80)
@given(st.data(), st.sampled_from(sorted(MODEL._stored())))
def test_a_damaged_array_in_a_sound_file(path, data, name):
    content = spliced(npy(MODEL._stored()[name]), data)
    assert_works_or_is_refused(path, archive(**{name: content}))


@settings(max_examples=80)
@given(st.data(), st.sampled_from(sorted(MODEL._stored())))
def test_any_array_in_any_place(path, data, name):
    shapes = st.just(np.shape(MODEL._stored()[name])) | npst.array_shapes(min_dims=0, min_side=0)
    value = data.draw(npst.arrays(npst.scalar_dtypes() | npst.unicode_string_dtypes(), shapes))
    assert_works_or_is_refused(path, archive(**{name: value}))
