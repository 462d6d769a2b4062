"""The ambience kernel in plain NumPy, in left and right, with each bin's matrix written out."""

import numpy as np
from scipy import ndimage

EDGES_HZ = (0, 100, 200, 320, 470, 680, 950, 1300, 1800, 2450, 3300, 4450, 6000, 8000, 12000, 20000)


def split(spectra, masks, center_share, rate, frame, hop):
    """From `spectra[frame, channel, bin]`: the ambience, centre and ratio of all but the last."""
    hz = np.fft.rfftfreq(frame, 1 / rate)
    edges = np.unique(np.minimum(np.floor(np.divide(EDGES_HZ, hz[1]) + 0.5), len(hz))).astype(int)
    votes = ((hz > 100) & (hz < 8000)) / (hz + 300)

    def follow(mean, value, ms, weight=1):
        return mean + weight * (1 - np.exp(-1000 * hop / rate / ms)) * (value - mean)

    def outer(pair):
        return np.einsum("ak,bk->kab", pair, pair.conj())

    running, lingering, steady, tally = follow(0, outer(spectra[0]), 150), 0, 0, 0
    earlier = [np.zeros(len(edges) - 1)] * (frame // hop)
    for pair, following, mask in zip(spectra, spectra[1:], masks, strict=False):
        running = follow(running, outer(following), 150)
        covariance = ndimage.convolve1d(running, [1, 2, 1], axis=0, mode="constant")
        small, large = np.linalg.eigvalsh(covariance).clip(1e-30).T
        voice = np.clip((mask - 0.1) / 0.4, 0, 1)
        voice = 3 * voice**2 - 2 * voice**3

        weights = votes * (small + large) ** 0.25 * (1 - voice)
        tally = follow(tally, np.array([weights @ np.sqrt(small / large), weights.sum()]), 2000)
        scene = tally[0] / tally[1]
        ratio, slack = 3.9 * max(scene - 0.07, 0), np.clip(12 * (scene - 0.4), 0, 1)
        voice *= 1 - slack * np.clip(2 - 4 * covariance[:, 0, 1].real / (small + large), 0, 1)

        # Slack adds uncorrelated power to the model of each bin, as if it held more ambience.
        coherence = (large - small) / (large + small)
        extra = (large + small) / 2 * (1 / (1 - slack * (1 - coherence)) - 1)
        model = covariance + extra[:, None, None] * np.eye(2)
        ambient = (small + extra) * np.linalg.solve(model, pair.T[..., None])[..., 0].T
        lingering = np.maximum(voice, follow(lingering, 0, 150))
        steady = follow(steady, small, 400, (1 - lingering) ** 4)
        ambient *= np.sqrt(np.minimum((1 - voice) ** 2 + steady / small, 1))

        now = np.add.reduceat((abs(ambient[:, : edges[-1]]) ** 2).sum(axis=0), edges[:-1])
        gains = np.sqrt(np.minimum(4 * earlier[0] / now, 1))
        earlier = [*earlier[1:], follow(earlier[-1], now, 200)]
        ambient *= np.interp(np.arange(len(hz)), (edges[1:] + edges[:-1]) // 2, gains)

        left, right = covariance[:, 0, 0].real, covariance[:, 1, 1].real
        common = covariance[:, 0, 1].real
        common = common + 0.9 * voice * (np.sqrt(left * right) - common)
        side_over_mid = (left + right - 2 * common) / (left + right + 2 * common)
        share = (1 - np.sqrt(side_over_mid.clip(0, 1))) * (voice + (1 - voice) * center_share)
        yield ambient, share * pair.mean(axis=0), ratio
