"""One look for the figures that go into files, whatever style the user has set."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style

# matplotlib has one style for the whole process, so whatever sets or reads it takes its turn.
TURN = threading.RLock()


@contextmanager
def default_style() -> Iterator[None]:
    """Figures must be both drawn and saved inside: ticks are made only on saving."""
    with TURN, matplotlib.style.context("default"):
        yield
