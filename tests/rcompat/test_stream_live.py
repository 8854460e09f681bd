"""The signs are those of R's `sample(c(1, -1), n, replace = TRUE)` after `set.seed`."""

import numpy as np
import pytest

from pypstr.rcompat.stream import open_stream, set_seed
from tests.r_reference.live import base_r

pytestmark = pytest.mark.r


def signs_from_r(seed, sizes):
    """One call of `sample` for each size, all after one `set.seed`."""
    r = base_r().r
    r(f"set.seed({seed})")
    return [np.array(r(f"sample(c(1, -1), {size}, replace = TRUE)")) for size in sizes]


@pytest.mark.parametrize("seed", [0, 1, 42, 2**16, 987654321, 2**31 - 1, -1, -12345, -(2**31 - 1)])
def test_signs_equal_rs_across_several_refills_of_the_state(seed):
    with open_stream(seed) as (stream, _):
        np.testing.assert_array_equal(stream.take(1, 5000)[0], signs_from_r(seed, [5000])[0])


def test_a_block_of_draws_is_one_call_of_sample_per_row():
    expected = signs_from_r(7, [401] * 3 + [13] * 5 + [1])
    with open_stream(7) as (stream, _):
        rows = [*stream.take(3, 401), *stream.take(5, 13), *stream.take(1, 1)]
    np.testing.assert_array_equal(np.concatenate(rows), np.concatenate(expected))


def test_calls_after_set_seed_continue_one_stream():
    expected = signs_from_r(3, [701, 33, 624])
    set_seed(3)
    for signs in expected:
        with open_stream(None) as (stream, _):
            np.testing.assert_array_equal(stream.take(1, signs.size)[0], signs)
