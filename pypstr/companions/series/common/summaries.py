"""Andrews and Ploberger's (1994) summaries of LM statistics over a parameter that the null does not identify."""

from pypstr.companions.common import simulated
from pypstr.core.linalg.arrays import Floats

SUMMARIES = ("sup", "ave", "exp")


def summaries(statistics: Floats) -> Floats:
    """A column for each of SUMMARIES."""
    return simulated.summarise(statistics)[..., [simulated.SUMMARIES.index(name) for name in SUMMARIES]]
