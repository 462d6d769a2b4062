"""The detector's network in NumPy, with its gradient: a dense layer, a GRU and one output.

Arrays are ``(hops, scenes, units)``. pyx/dsp/speech_detector.pyx runs the same forward pass.
"""

from collections.abc import Iterator

import numpy as np

UNITS = 32
Weights = dict[str, np.ndarray]


def initial_weights(features: int, rng: np.random.Generator) -> Weights:
    shapes = {
        "dense": (features, UNITS),
        "dense_bias": (UNITS,),
        "input": (UNITS, 3 * UNITS),
        "input_bias": (3 * UNITS,),
        "recurrent": (UNITS, 3 * UNITS),
        "output": (UNITS,),
        "output_bias": (1,),
    }
    weights = {
        name: rng.standard_normal(shape, np.float32) * ("bias" not in name) / shape[0] ** 0.5
        for name, shape in shapes.items()
    }
    weights["input_bias"][:UNITS] = np.linspace(-1, 3, UNITS)  # memories from 1 to 20 hops
    return weights


def as_layers(w: Weights) -> Weights:
    """The weights under the names, and with the order of gates, that the native layers use."""
    gates = np.r_[UNITS : 2 * UNITS, :UNITS, 2 * UNITS : 3 * UNITS]
    return {
        "embed.weight": w["dense"],
        "embed.bias": w["dense_bias"],
        "recurrence.input.weight": w["input"][:, gates],
        "recurrence.input.bias": w["input_bias"][gates],
        "recurrence.memory.weight": w["recurrent"][:, gates],
        "recurrence.memory.bias": np.zeros(3 * UNITS),
        "decide.weight": w["output"][:, None],
        "decide.bias": w["output_bias"],
    }


def sigmoid(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def forward(w: Weights, features: np.ndarray, state: np.ndarray) -> tuple[np.ndarray, tuple]:
    """Return the log odds of speech, and the activations; the first of them is the states."""
    dense = np.maximum(features @ w["dense"] + w["dense_bias"], 0)
    states, steps = [state], []
    for drive in dense @ w["input"] + w["input_bias"]:
        echo = state @ w["recurrent"]
        gates = sigmoid(drive[:, : 2 * UNITS] + echo[:, : 2 * UNITS])
        keep, recall, echo = gates[:, :UNITS], gates[:, UNITS:], echo[:, 2 * UNITS :]
        fresh = np.tanh(drive[:, 2 * UNITS :] + recall * echo)
        state = fresh + keep * (state - fresh)
        states.append(state)
        steps.append((keep, recall, echo, fresh))
    states = np.array(states)
    return states[1:] @ w["output"] + w["output_bias"], (states, steps, dense, features)


def backward(w: Weights, activations: tuple, error: np.ndarray) -> Weights:
    """Return the gradient of a loss whose gradient at the log odds is `error`."""
    states, steps, dense, features = activations
    d_drive = np.empty((*error.shape, 3 * UNITS), np.float32)
    d_echo, d_state = np.empty_like(d_drive), np.zeros_like(states[0])
    for hop in reversed(range(len(error))):
        keep, recall, echo, fresh = steps[hop]
        d_state += error[hop, :, None] * w["output"]
        renewed = d_state * (1 - keep)
        d_fresh = renewed * (1 - fresh**2)
        d_keep = renewed * keep * (states[hop] - fresh)
        d_recalled = d_fresh * recall
        d_recall = d_recalled * echo * (1 - recall)
        np.concatenate([d_keep, d_recall, d_fresh], axis=1, out=d_drive[hop])
        np.concatenate([d_keep, d_recall, d_recalled], axis=1, out=d_echo[hop])
        d_state = d_state * keep + d_echo[hop] @ w["recurrent"].T
    d_dense = (d_drive @ w["input"].T) * (dense > 0)

    def outer(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return left.reshape(error.size, -1).T @ right.reshape(error.size, -1)

    return {
        "dense": outer(features, d_dense),
        "dense_bias": d_dense.sum(axis=(0, 1)),
        "input": outer(dense, d_drive),
        "input_bias": d_drive.sum(axis=(0, 1)),
        "recurrent": outer(states[:-1], d_echo),
        "output": outer(states[1:], error)[:, 0],
        "output_bias": error.sum().reshape(1),
    }


def train(
    w: Weights, features: np.ndarray, truth: np.ndarray, epochs: int, rng: np.random.Generator
) -> Iterator[float]:
    """Fit `w` in place by AdamW, yielding each epoch's mean cross-entropy."""
    batch, span = 48, 100
    hops, scenes = truth.shape
    mean, square = ({name: np.zeros_like(value) for name, value in w.items()} for _ in range(2))
    state = np.zeros((batch, UNITS), np.float32)
    step, steps = 0, epochs * (scenes // batch) * len(range(0, hops, span))
    for _ in range(epochs):
        losses = []
        for chosen in rng.permutation(scenes)[: scenes // batch * batch].reshape(-1, batch):
            # Some scenes inherit a state, so that the network learns to recover from any.
            state = state * (rng.random((batch, 1)) < 0.3)
            for start in range(0, hops, span):
                wanted = truth[start : start + span, chosen]
                odds, activations = forward(w, features[start : start + span, chosen], state)
                state = activations[0][-1]
                losses.append(np.mean(np.logaddexp(0, odds) - wanted * odds))
                step += 1
                rate = 8e-3 * min(step / 50, 1.01 - step / steps)
                error = (sigmoid(odds) - wanted) / wanted.size
                for name, gradient in backward(w, activations, error).items():
                    mean[name] += 0.1 * (gradient - mean[name])
                    square[name] += max(0.01, 1 / step) * (gradient**2 - square[name])
                    w[name] -= rate * (mean[name] / (np.sqrt(square[name]) + 1e-8) + 0.05 * w[name])
        yield float(np.mean(losses))
