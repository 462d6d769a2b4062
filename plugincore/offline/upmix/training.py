"""Learning an upmix model from 5.1 mixes."""

import dataclasses
import itertools
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plugincore._audio import check_choice
from plugincore._native.dsp.upmix_predictor import SidePredictor
from plugincore.effects.upmix_model import BANDS, INPUTS, UpmixModel, check_credit, check_size
from plugincore.io.atomic import AnyPath
from plugincore.offline.upmix.baum_welch import Frames, baum_welch
from plugincore.offline.upmix.corpus import RATIO_RANGE_DB, Passage, find_files, read_corpus


class Setup(NamedTuple):
    states: int
    mixtures: int
    side_groups: tuple[tuple[int, ...], ...]
    """The sides from which each of the model's halves learns."""
    evidence: float


SETUPS = {
    # The cues overlap heavily. Counted in full, they would make one Gaussian certain every frame.
    "relative": Setup(states=12, mixtures=8, side_groups=((0, 1),), evidence=0.1),
    "paper": Setup(states=3, mixtures=128, side_groups=((0,), (1,)), evidence=1.0),
}
LEAST_SECONDS = 5.0
SECONDS_PER_GAUSSIAN = 0.05
PASSAGE_SECONDS = 10.0
MOST_ITERATIONS = 1000
RIDGE = 10.0  # squared dB of doubt about each cue
CONVERGED = 1e-3  # of log-likelihood per frame
TRUSTED_PERCENTILES = (5, 99)
READING_SHARE = 0.3  # of the progress


def train_upmix(
    paths: AnyPath | Iterable[AnyPath],
    *,
    method: Literal["relative", "paper"] = "relative",
    states: int | None = None,
    mixtures: int | None = None,
    iterations: int = 20,
    validation_share: float = 0.1,
    seed: int = 0,
    credit: str = "",
    progress: Callable[[float, str], None] | None = None,
) -> UpmixModel:
    """Train an `UpmixModel` by Baum-Welch on 5.1 files, or folders of them, at 32 to 192 kHz.

    ``"relative"`` learns each surround's share of its front from cues that ignore the level, in
    one model for both sides, by default of 12 `states` with 8 Gaussians (`mixtures`) each.
    ``"paper"`` follows Jeong, Chun and Kim: absolute band energies, and a model for each
    side of 3 states with 128 Gaussians.

    Training stops after `iterations`, or sooner once it converges. `validation_share` of the audio
    is held out to give the model's ``validation_error_db``. The same files and `seed` give the
    same model. `credit` is stored with it. `progress` is called with the share done, from 0 to 1,
    and the name of the stage.

    >>> train_upmix("concerts/", seed=1).save("concerts.npz")
    """
    check_choice("method", method, SETUPS)
    setup = SETUPS[method]
    setup = setup._replace(
        states=setup.states if states is None else _whole("states", states, 1),
        mixtures=setup.mixtures if mixtures is None else _whole("mixtures", mixtures, 1),
    )
    check_size(setup.states, setup.mixtures)
    if _whole("iterations", iterations, 1) > MOST_ITERATIONS:
        raise ValueError(f"iterations must be at most {MOST_ITERATIONS}, not {iterations}")
    if not 0 <= validation_share <= 0.5:
        raise ValueError(f"validation_share must be from 0 to 0.5, not {validation_share}")
    check_credit(credit)
    random = np.random.default_rng(_whole("seed", seed, 0))
    report = progress or (lambda share, stage: None)

    corpus = read_corpus(find_files(paths), method, lambda x: report(READING_SHARE * x, "reading"))
    training, held_out = _divide(corpus, setup, validation_share, random)
    rounds, most_rounds = itertools.count(1), iterations * len(setup.side_groups)

    def count_round() -> None:
        report(READING_SHARE + (1 - READING_SHARE) * next(rounds) / (most_rounds + 1), "training")

    halves = [
        _fit(training, sides, method, setup, iterations, random, count_round)
        for sides in setup.side_groups
    ]
    arrays: dict[str, Any] = {name: np.stack([half[name] for half in halves]) for name in halves[0]}
    model = UpmixModel(
        method=method,
        evidence=setup.evidence,
        training_seconds=sum(passage.seconds for passage in training),
        credit=credit,
        **arrays,
    )
    if method == "relative":
        # The linear term would run wild on audio unlike any that it has heard.
        bounds = np.percentile(_predict(model, training), TRUSTED_PERCENTILES, axis=(0, 1))
        model = dataclasses.replace(model, limits=bounds.T[np.newaxis])
    if held_out:
        model = _scored(model, training, held_out)
    report(1.0, "done")
    return model


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def _divide(
    corpus: Sequence[Passage], setup: Setup, share: float, random: np.random.Generator
) -> tuple[list[Passage], list[Passage]]:
    """Passages to train on, and others to hold out. Neighbouring frames would be too alike."""
    seconds = sum(file.seconds for file in corpus)
    gaussians = setup.states * setup.mixtures
    if seconds < (needed := max(LEAST_SECONDS, SECONDS_PER_GAUSSIAN * gaussians)):
        raise ValueError(
            f"too little audio: {gaussians} Gaussians need {needed:.0f} s that is neither silent "
            f"nor mono, and there is {seconds:.1f} s; add files"
            + (", or ask for fewer mixtures" if seconds >= LEAST_SECONDS else "")
        )
    passages = [part for file in corpus for part in file.cut(min(PASSAGE_SECONDS, seconds / 10))]
    shuffled = [passages[index] for index in random.permutation(len(passages))]
    held = int(np.ceil(share * len(passages)))
    return shuffled[held:], shuffled[:held]


def _fit(
    passages: Sequence[Passage],
    sides: Sequence[int],
    method: str,
    setup: Setup,
    iterations: int,
    random: np.random.Generator,
    count_round: Callable[[], None],
) -> dict[str, Any]:
    """The arrays of one side of a model: an HMM of the observations and the surround together."""
    pairs = [(each.observations[side], each.ratios[side]) for each in passages for side in sides]
    inputs = INPUTS[method]
    if method == "paper":
        slopes = np.zeros((inputs, BANDS), np.float32)
        joint = [np.hstack([levels, levels + ratios]) for levels, ratios in pairs]
    else:
        slopes = _ridge_regression(pairs)
        joint = [np.hstack([cues, ratios - cues @ slopes]) for cues, ratios in pairs]
    models, best = baum_welch(joint, setup.states, setup.mixtures, random), -np.inf
    for _ in range(iterations):
        hmm, score = next(models)
        count_round()
        if score - best < CONVERGED:
            break
        best = score
    return {
        **hmm._asdict(),
        "means": hmm.means[..., :inputs],
        "variances": hmm.variances[..., :inputs],
        "surround_means": np.moveaxis(hmm.means[..., inputs:], -1, 0),
        "slopes": slopes.T,
        "limits": np.tile(RATIO_RANGE_DB, (BANDS, 1)),
    }


def _ridge_regression(pairs: Sequence[tuple[Frames, Frames]]) -> NDArray[np.float32]:
    """The slopes, ``(cues, bands)``, of the best linear map from cues to ratios."""
    cues = pairs[0][0].shape[1]
    count, total, products = 0, np.zeros(cues + BANDS), np.zeros((cues + BANDS, cues + BANDS))
    for pair in pairs:
        frames = np.hstack(pair, dtype=np.float64)
        count += len(frames)
        total += frames.sum(axis=0)
        products += frames.T @ frames
    covariance = products / count - np.outer(total, total) / count**2
    doubted = covariance[:cues, :cues] + RIDGE * np.eye(cues)
    return np.linalg.solve(doubted, covariance[:cues, cues:]).astype(np.float32)


def _predict(model: UpmixModel, passages: Sequence[Passage]) -> NDArray[np.float32]:
    """The ratios that the engine would use, ``(2, frames, bands)``."""
    predictors = [SidePredictor(model._packed(), side) for side in range(2)]
    return np.stack(
        [
            np.concatenate([predictor.predict(each.observations[side])[0] for each in passages])
            for side, predictor in enumerate(predictors)
        ]
    )


def _scored(
    model: UpmixModel, training: Sequence[Passage], held_out: Sequence[Passage]
) -> UpmixModel:
    seen, truth = (
        np.concatenate([each.ratios for each in part], axis=1) for part in (training, held_out)
    )

    def error(estimate: NDArray[Any]) -> float:
        return float(np.sqrt(np.mean(np.square(estimate - truth), dtype=np.float64)))

    return dataclasses.replace(
        model,
        validation_error_db=error(_predict(model, held_out)),
        baseline_error_db=error(seen.mean(axis=1, keepdims=True, dtype=np.float64)),
    )
