"""Rademacher signs from a Mersenne Twister."""

import numpy as np

from pypstr.core.linalg.arrays import Signs


class SignStream:
    """A sign takes one 32-bit output: +1 if bit 16 is clear, else −1, as in R's `sample(c(1, -1), …)`."""

    def __init__(self, twister: np.random.MT19937) -> None:
        self._generator = np.random.Generator(twister)
        self.used = 0

    def take(self, draws: int, width: int) -> Signs:
        """The next `draws` rows of `width` signs."""
        # Over the full range of the type, `integers` hands on the outputs as they are, at half the cost of random_raw.
        outputs = self._generator.integers(0, 2**32, size=(draws, width), dtype=np.uint32)
        self.used += outputs.size
        outputs >>= 15
        return 1 - (outputs.astype(np.int8) & 2)
