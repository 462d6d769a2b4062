import numpy as np
from numpy.typing import NDArray

def classify(
    speech: NDArray[np.bool_], powers: NDArray[np.float32]
) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Each hop's state, and the mean power of the active hops before it.

    The states are 0 (inactive) without speech, 2 (active) for speech above half of that mean,
    and 1 (mid-active) for the rest.
    """
