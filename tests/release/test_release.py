"""Programs written against a release keep working, with their numbers. This is no evidence that a number is right."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.release import programs

RELEASE = json.loads((Path(__file__).parent / "c6a8214.json").read_text("utf-8"))


def test_names_keep_their_arguments_in_order_with_their_defaults():
    now = programs.names()
    assert set(RELEASE["names"]) <= set(now)
    for name, then in RELEASE["names"].items():
        if then is None:
            continue
        by_position = [parameter for parameter in then if parameter[1] != "KEYWORD_ONLY"]
        assert now[name][: len(by_position)] == by_position, name
        defaults = {parameter: default for parameter, _, default in now[name]}
        assert all(defaults[parameter] == default for parameter, _, default in then), name
        added = set(defaults) - {parameter for parameter, _, _ in then}
        assert all(defaults[parameter] is not None for parameter in added), name


def test_flags_stay():
    now = programs.flags()
    for command, flags in RELEASE["flags"].items():
        assert set(flags) <= set(now[command])


def test_keys_of_to_dict_stay():
    assert set(RELEASE["keys"]) <= set(programs.keys())


@pytest.mark.parametrize("program", RELEASE["numbers"])
def test_numbers_stay(program):
    for part, (now, then) in enumerate(zip(programs.numbers(program), RELEASE["numbers"][program], strict=True)):
        np.testing.assert_allclose(now, then, rtol=1e-5, atol=1e-300, err_msg=f"part {part}")
