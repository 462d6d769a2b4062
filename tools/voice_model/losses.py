"""How wrong a mask and a pitch are."""

import numpy as np
import torch
from torch.nn import functional

from tools.voice_model.network import EDGES, PITCH_BINS, PITCHES

WARM_UP_FRAMES = 2
TREBLE = int(np.searchsorted(EDGES, 3200 / 11.2))
GHOST_WEIGHT = 0.25  # voice left behind is heard more than as much of the band taken along


def aligned(late: torch.Tensor, truth: torch.Tensor, delay: int) -> tuple[torch.Tensor, ...]:
    return late[:, WARM_UP_FRAMES + delay :], truth[:, WARM_UP_FRAMES : truth.shape[1] - delay]


def mask_loss(
    logits: torch.Tensor, energies: torch.Tensor, delay: int, expected: torch.Tensor
) -> torch.Tensor:
    """Logs of the squared error: as it is, with the spectrum partly whitened, and in the treble."""
    logits, energies = aligned(logits, energies.transpose(1, 2), delay)
    mask, (mix, shared, voice) = logits.sigmoid(), energies.unbind(2)
    error = mask * (mask * mix - 2 * shared) + voice + GHOST_WEIGHT * (1 - mask).square() * voice
    error, total, voice = error.sum((1, 3)), mix.sum((1, 3)) + 1e-7, voice.sum((1, 3))
    # The floor keeps easy examples from dominating. It is low for an instrumental, or a bare voice.
    share = voice.sum(1) / total.sum(1)
    alone = ((share < 0.003) & (expected == 0)) | (share > 0.99)
    floor, weight = torch.where(alone, 0.001, 0.02), torch.where(alone, 0.5, 1.0)
    whitening = functional.avg_pool1d(total[:, None], 15, 1, 7)[:, 0] ** -0.6
    treble = (torch.arange(total.shape[1]) >= TREBLE) + 1e-3
    loss = 0
    for emphasis, by_band in ((1, 1), (0.4, whitening), (0.4, treble)):
        ratio = (error * by_band).sum(1) / (total * by_band).sum(1)
        loss = loss + emphasis * (ratio.clamp(min=0) + floor).log()
    return (weight * loss).mean()


def pitch_loss(log_chances: torch.Tensor, pitch: torch.Tensor, delay: int) -> torch.Tensor:
    log_chances, pitch = aligned(log_chances, pitch[..., None], delay)
    position = (pitch / PITCH_BINS[0]).log() / np.log(PITCH_BINS[1] / PITCH_BINS[0])
    distance = torch.arange(PITCHES) - position.clamp(0, PITCHES - 1)
    voiced = torch.exp(-0.5 * (distance / 0.8) ** 2) * (pitch > 0)
    target = functional.normalize(torch.cat([voiced, pitch == 0], -1), p=1, dim=-1)
    return -(target * log_chances).sum(-1).mean()
