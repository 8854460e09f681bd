import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

import pypstr

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_shared_seed():
    """The stream of `set_seed` belongs to the process, so no test may leave it to the next."""
    yield
    pypstr.set_seed(None)


@pytest.fixture(scope="session")
def data_dir():
    """The folder PYPSTR_DATA. Without Hansen99 in it, tests skip; in CI they fail."""
    folder = Path(os.environ.get("PYPSTR_DATA", ""))
    if not (folder / "Hansen99.rda").is_file():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("set PYPSTR_DATA to a folder that holds Hansen99.rda")
    return folder


@pytest.fixture(scope="session")
def hansen(data_dir):
    return pypstr.load_hansen99(data_dir)
