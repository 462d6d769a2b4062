import ambience_reference
import numpy as np
import pytest
from signals import agreement_db, noise

from plugincore._native.dsp.ambience import Splitter
from plugincore._native.dsp.stft import Transform


@pytest.mark.parametrize(("rate", "frame", "hop"), [(16000, 1440, 480), (48000, 4320, 1080)])
def test_the_kernel_is_the_numpy_reference(rate, frame, hop):
    diffuse, (source,) = noise(2, rate), noise(1, rate, seed=1)
    source[: rate // 2] = 0
    audio = diffuse + np.stack([3 * source, 2 * np.roll(source, 2)])
    spectra = Transform(frame, hop).analyse(audio).swapaxes(0, 1)
    masks = np.random.default_rng(0).random(spectra[:, 0].shape) ** 3
    mid_and_side = np.array([[0.5, 0.5], [0.5, -0.5]]) @ spectra

    splitter, found = Splitter(rate, frame, hop), []
    splitter.listen(mid_and_side[0])
    for pair, following, mask in zip(mid_and_side, mid_and_side[1:], masks, strict=False):
        splitter.listen(following)
        found.append(splitter.split(pair, mask, 0.3))

    wanted = ambience_reference.split(spectra.astype(complex), masks, 0.3, rate, frame, hop)
    for ours, theirs in zip(zip(*found, strict=True), zip(*wanted, strict=True), strict=True):
        ours, theirs = (np.array(each, complex).view(float) for each in (ours, theirs))
        assert theirs.std() > 0.01
        assert agreement_db(theirs, ours) > 75
