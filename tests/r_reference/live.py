"""Access to a live R for the tests marked `r`."""

import os

import pytest

from r_reference import session


def base_r():
    """`rpy2.robjects`. Without R or rpy2 the test skips; in CI, which installs both, it fails."""
    try:
        return session.start()
    except session.Unavailable as reason:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(reason))


def require_release(release):
    """Skip unless this release of PSTR is the one that R finds."""
    base_r()
    try:
        found = session.release()
    except session.Unavailable as reason:
        pytest.skip(str(reason))
    if found != release:
        pytest.skip(f"needs PSTR {release}; R finds {found}")
