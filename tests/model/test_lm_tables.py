import copy
import json
import pickle

import pandas as pd
import pytest

from tests.report.shown_models import shown


def test_tests_convert_to_frames_of_their_numbers():
    m = shown("R2")
    for tests in (m.test["q"], m.sqtest[1], m.tv, m.ht):
        frame = tests.to_frame()
        assert list(frame.index) == [1, 2] and frame.index.name == "m"
        assert frame.loc[2, "PV2_X"] == tests[2].PV2_X == pd.DataFrame(tests).loc["PV2_X", 2]
        assert tests[2].to_frame().iloc[0].to_dict() == pd.Series(tests[2]).to_dict() == dict(tests[2])
    assert m.test.to_frame().loc[("q2", 1), "LM1_X"] == m.test["q2"][1]["LM1_X"]
    assert list(shown("bootstrap only").wcb_test.to_frame().index.names) == ["variable", "m"]


def test_they_are_still_mappings_that_copy_and_do_not_change():
    tests = shown("R2").test["q"]
    assert isinstance(tests, dict) and "reason" not in tests[1] and len(tests[1]) == 10
    assert pickle.loads(pickle.dumps(tests)) == copy.deepcopy(tests) == tests
    assert json.loads(json.dumps(tests))["1"] == {**tests[1]}
    assert hash(tests[1]) == hash(copy.copy(tests[1]))
    with pytest.raises(TypeError):
        tests[1]["LM1_X"] = 0
