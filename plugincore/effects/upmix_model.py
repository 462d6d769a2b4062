"""What the upmixer has learnt about surround channels, and the file that stores it."""

import dataclasses
import functools
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plugincore import models
from plugincore._audio import check_choice
from plugincore._native.dsp.upmix_analysis import BAND_EDGES_HZ, CUE_COUNT
from plugincore.io.archive import read_arrays
from plugincore.io.atomic import AnyPath, atomic_output
from plugincore.models.weights import pack, unpack

VERSION = 1
BANDS = len(BAND_EDGES_HZ) - 1
INPUTS = {"relative": CUE_COUNT, "paper": BANDS}
MOST_STATES = 64
MOST_GAUSSIANS = 4096
LONGEST_CREDIT = 2000
LARGEST_FILE = 16 << 20

# Each array's axes after the first, which is the side, and the range of its values. The ranges
# keep the engine finite on any audio.
_ARRAYS = {
    "start": (("states",), 0, 1),
    "transitions": (("states", "states"), 0, 1),
    "weights": (("states", "mixtures"), 0, 1),
    "means": (("states", "mixtures", "inputs"), -1e3, 1e3),
    "variances": (("states", "mixtures", "inputs"), 1e-3, 1e6),
    "surround_means": (("bands", "states", "mixtures"), -1e3, 1e3),
    "slopes": (("bands", "inputs"), -1e2, 1e2),
    "limits": (("bands", "ends"), -120, 40),
}
_PROBABILITIES = ("start", "transitions", "weights")
_FIGURES = ("training_seconds", "validation_error_db", "baseline_error_db")


def check_size(states: int, mixtures: int) -> None:
    """Refuse a model that is empty, or too large to run in real time."""
    if not (1 <= states <= MOST_STATES and 1 <= states * mixtures <= MOST_GAUSSIANS):
        raise ValueError(
            f"a model has 1 to {MOST_STATES} states and 1 to {MOST_GAUSSIANS} Gaussians in all, "
            f"not {states} states of {mixtures}"
        )


def check_credit(credit: object) -> None:
    """Refuse a credit that the file could not hold."""
    if not isinstance(credit, str) or len(credit) > LONGEST_CREDIT:
        raise ValueError(f"credit must be text of at most {LONGEST_CREDIT} characters")


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UpmixModel:
    """A hidden Markov model that predicts the surrounds' band levels from the fronts.

    Get one from `train_upmix` or `UpmixModel.load`, and give it to `SurroundUpmixer` or `upmix`.
    It is immutable, and checked when it is made. docs/methods/upmix.md has each array.

    >>> model = UpmixModel.load("concerts.npz")
    >>> model.validation_error_db < model.baseline_error_db
    True
    """

    method: str
    """How it was trained: ``"relative"`` or ``"paper"``."""
    start: NDArray[np.float32]
    transitions: NDArray[np.float32]
    weights: NDArray[np.float32]
    means: NDArray[np.float32]
    variances: NDArray[np.float32]
    surround_means: NDArray[np.float32]
    slopes: NDArray[np.float32]
    limits: NDArray[np.float32]
    evidence: float
    training_seconds: float = 0.0
    validation_error_db: float | None = None
    """The RMS error of its band levels on audio held out from training, if any was."""
    baseline_error_db: float | None = None
    """The same for a fixed gain in each band: the figure to beat."""
    credit: str = ""
    """Whose audio it was trained on."""

    def __post_init__(self) -> None:
        check_choice("method", self.method, INPUTS)
        if np.ndim(self.weights) != 3 or len(self.weights) not in (1, 2):
            raise ValueError("weights must be shaped (1 or 2 sides, states, mixtures)")
        sides, states, mixtures = np.shape(self.weights)
        check_size(states, mixtures)
        sizes = {"states": states, "mixtures": mixtures, "bands": BANDS, "ends": 2}
        sizes["inputs"] = INPUTS[self.method]
        for name, (axes, low, high) in _ARRAYS.items():
            shape = (sides, *(sizes[axis] for axis in axes))
            object.__setattr__(self, name, _checked(name, getattr(self, name), shape, low, high))
        for name in _PROBABILITIES:
            if not np.allclose(getattr(self, name).sum(axis=-1), 1, atol=1e-3):
                raise ValueError(f"{name} must hold probabilities that add up to 1")
        if (self.limits[..., 0] > self.limits[..., 1]).any():
            raise ValueError("limits must hold each band's lowest ratio, then its highest")
        if not _within(self.evidence, 1e-3, 1):
            raise ValueError(f"evidence must be from 0.001 to 1, not {self.evidence!r}")
        for name in _FIGURES:
            value = getattr(self, name)
            if not _within(value, 0, 1e9) and (value is not None or name == "training_seconds"):
                raise ValueError(f"{name} must be a finite number from 0 up, not {value!r}")
        check_credit(self.credit)

    @property
    def states(self) -> int:
        """The number of hidden states."""
        return self.weights.shape[1]

    @property
    def mixtures(self) -> int:
        """The number of Gaussians in each state."""
        return self.weights.shape[2]

    def save(self, path: AnyPath, *, overwrite: bool = False) -> None:
        """Write the model as an ``.npz`` file of plain arrays. A file in the way is an error."""
        with atomic_output(path, overwrite=overwrite) as temporary, temporary.open("wb") as file:
            np.savez(file, **self._stored())

    @classmethod
    def load(cls, path: AnyPath | None = None) -> "UpmixModel":
        """Read and check a model file. With no `path`, return the bundled model."""
        if path is None:
            return _bundled()
        try:
            return _restore(read_arrays(path, LARGEST_FILE))
        except ValueError as error:
            raise ValueError(f"cannot use {path} as an upmix model: {error}") from None

    def _stored(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        known = {name: value for name, value in values.items() if value is not None}
        return {"upmix_model_version": VERSION, **known}

    def _packed(self) -> bytes:
        """The model in the format of the bundled ones, which the engine reads."""
        stored = self._stored()
        return pack(stored, version=stored.pop("upmix_model_version"))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, UpmixModel):
            return NotImplemented
        ours, theirs = self._stored(), other._stored()
        return list(ours) == list(theirs) and all(np.array_equal(ours[k], theirs[k]) for k in ours)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._stored(),)

    def __repr__(self) -> str:
        return (
            f"<UpmixModel: {self.method}, {self.states} states of {self.mixtures} Gaussians, "
            f"trained on {self.training_seconds:.0f} s>"
        )


def _within(value: object, low: float, high: float) -> bool:
    return isinstance(value, numbers.Real) and low <= float(value) <= high


def _checked(
    name: str, values: object, shape: tuple[int, ...], low: float, high: float
) -> NDArray[np.float32]:
    array = np.asarray(values)
    if array.dtype.kind != "f" or array.shape != shape:
        raise ValueError(f"{name} must be floats shaped {shape}, not {array.dtype} {array.shape}")
    if not (low <= float(array.min()) and float(array.max()) <= high):
        raise ValueError(f"{name} must hold values from {low:g} to {high:g}")
    array = np.array(array, np.float32, order="C")
    array.flags.writeable = False
    return array


def _restore(stored: Mapping[str, Any]) -> UpmixModel:
    """Stored pickles name this function, so it stays here."""
    values = {name: np.asarray(value) for name, value in stored.items()}
    fields: dict[str, Any] = {name: v if v.ndim else v.item() for name, v in values.items()}
    version = fields.pop("upmix_model_version", None)
    if not isinstance(version, int) or version < 1:
        raise ValueError("it has no version; make one with plugincore train-upmix")
    if version > VERSION:
        raise ValueError(f"it is of version {version}, which needs a newer plugincore")
    declared = dataclasses.fields(UpmixModel)
    required = {field.name for field in declared if field.default is dataclasses.MISSING}
    if missing := required - set(fields):
        raise ValueError(f"it lacks {', '.join(sorted(missing))}")
    if unknown := set(fields) - {field.name for field in declared}:
        raise ValueError(f"it holds {min(unknown)!r}, which is no part of a model")
    return UpmixModel(**fields)


@functools.cache
def _bundled() -> UpmixModel:
    version, tensors = unpack(models.bundled()["upmix"])
    return _restore({"upmix_model_version": version, **tensors})
