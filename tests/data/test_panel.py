import numpy as np
import pandas as pd
import polars as pl
import pytest

import pypstr
from pypstr import PSTRError, PSTRWarning
from tests.panels import as_in_r, corrected, make_panel


def results(model):
    model.EstPSTR(iq="q", par=[3, 3.5]).WCB_LinTest(30, seed=1)
    return [*model.est, *model.se, *model.wcb_test["q"].loc[1]]


@pytest.mark.parametrize(
    "make",
    [
        lambda frame: corrected(frame.sample(frac=1, random_state=0)),
        lambda frame: corrected(frame.set_index(["unit", "year"]), entity=None, time=None),
        lambda frame: corrected(frame.set_index(["year", "unit"])),
        lambda frame: corrected(pl.DataFrame(frame.to_dict("list"))),
        lambda frame: corrected(
            pl.DataFrame(frame.to_dict("list")).with_columns(pl.col("unit").cast(str).str.zfill(3)).lazy()
        ),
        lambda frame: corrected(frame.convert_dtypes()),
        lambda frame: corrected(frame.astype({"unit": "category", "x1": object})),
        lambda frame: corrected(frame.assign(year=pd.to_datetime(frame["year"].astype(str), format="%Y"))),
        lambda frame: corrected(frame, dep=3, indep=np.array([4, 5]), tvars=range(6, 8), entity=1, time=2),
    ],
)
def test_every_form_of_the_same_panel_gives_the_same_result(make):
    frame = make_panel(keep=0.9)
    assert results(make(frame)) == pytest.approx(results(corrected(frame)), rel=1e-9)


def test_entity_and_time_give_r_numbers_when_asked():
    frame = make_panel()
    assert results(corrected(frame[::-1], tvars="q", compat="R2")) == results(as_in_r(frame))
    assert (as_in_r(frame).compat, corrected(frame).compat) == ("R2", "corrected")


def test_corrected_drops_only_rows_and_counts_lone_ones():
    frame = make_panel()
    frame.loc[1:7, "x1"] = frame.loc[20, "q"] = frame.loc[30, "year"] = np.nan
    with pytest.warns(PSTRWarning) as caught:
        model = corrected(frame)
    assert "Dropped 9 of 240 rows for missing values: 7 in 'x1', 1 in 'q', 1 in 'year (time)'" in str(caught[0].message)
    assert "1 individual with only one usable row" in str(caught[1].message)
    assert (model.nobs, model.iN) == (230, 29)
    assert results(model) == results(corrected(frame.dropna()))


@pytest.mark.parametrize(
    "call",
    [
        lambda frame: corrected(frame[1:], compat="R2"),
        lambda frame: as_in_r(frame, time_effects=True),
        lambda frame: as_in_r(frame, compat="R1").EstPSTR(iq=["q", "q"]),
        lambda frame: as_in_r(frame).EstPSTR(iq="q", time_varying=1),
    ],
)
def test_what_r_cannot_do_names_corrected(call):
    with pytest.raises(PSTRError, match='compat="corrected"'):
        call(make_panel())


def test_the_data_are_copied_and_results_cannot_be_changed_from_outside():
    frame = make_panel()
    model, before = corrected(frame), frame.copy()
    expected = dict(model.EstPSTR(iq="q").EvalTest(vq="q2").ht[1])
    pd.testing.assert_frame_equal(frame, before)
    frame.loc[:, ["y", "q2"]] = 0.0
    for values in (model.vU, model.vg, model.mQ, model.c, model.transitions[0].c, model.vY):
        values[:] = 0
    assert dict(model.EvalTest(vq="q2").ht[1]) == expected
    assert model.c[0] > 3


def test_vq_in_every_form_on_unsorted_data_with_dropped_rows():
    frame = make_panel().sample(frac=1, random_state=1)
    for data in (frame, frame.assign(x1=frame["x1"].mask(frame.index < 3))):
        model = corrected(data).EstPSTR(iq="q")
        expected = model.EvalTest(vq="q2").ht[1]
        forms = (data["q2"], data["q2"].to_numpy(), list(data["q2"]), model.mQ[:, 1], data.dropna()["q2"], 7)
        for vq in (*forms, data.dropna()["q2"].to_numpy(), data.set_index(["unit", "year"])["q2"].sort_values()):
            assert model.EvalTest(vq=vq).ht[1] == expected


def test_bare_vq_of_uncertain_order_warns_and_a_missing_value_is_an_error():
    frame = make_panel().sample(frac=1, random_state=1).assign(z=lambda rows: rows["q2"].mask(rows.index == 5))
    model = corrected(frame).EstPSTR(iq="q")
    with pytest.warns(PSTRWarning, match="order of the data's rows"):
        model.EvalTest(vq=np.log(frame["q2"].to_numpy()))
    for vq, message in (("z", r"missing in 1 .*index 5"), (np.ones(7), "7 values"), (np.ones(240), "constant")):
        with pytest.raises(PSTRError, match=message):
            model.EvalTest(vq=vq)


def test_a_regressor_named_c_keeps_its_own_label():
    model = corrected(make_panel().rename(columns={"x1": "c"}), indep=["c", "x2"]).EstPSTR(iq="q")
    assert model.est.index.is_unique
    assert model.est["c_1"] == model.c[0]


def test_sizes_past_the_limits_are_refused(monkeypatch):
    frame = make_panel()
    with pytest.raises(PSTRError, match="limit of 10"):
        corrected(frame, im=11)
    with pytest.raises(PSTRError, match="limit of 10,000,000"):
        corrected(frame).WCB_LinTest(10**9)
    monkeypatch.setattr(pypstr.arguments, "MAX_CELLS", 1000)
    with pytest.raises(PSTRError, match="limit of 1,000 cells"):
        corrected(frame, im=3).LinTest()


def test_a_series_is_matched_by_its_labels_after_sorting():
    raw = make_panel().sample(frac=1, random_state=0).reset_index(drop=True)
    model = corrected(raw.sort_values(["unit", "year"])).EstPSTR()
    assert model.EvalTest(vq=raw["q"]).ht[1] == model.EvalTest(vq=["q"]).ht[1]


def test_a_number_that_is_both_a_name_and_a_position_is_refused():
    frame = make_panel().set_axis(range(7), axis=1)
    with pytest.raises(PSTRError, match="as in '3'"):
        pypstr.PSTR(frame, 3, [4, 5], tvars=6, iT=8)
    assert pypstr.PSTR(frame, "2", ["3", "4"], tvars="5", iT=8).vY == pytest.approx(frame[2].to_numpy())


def test_swapped_keys_warn():
    with pytest.warns(PSTRWarning, match="wrong way round"):
        corrected(make_panel().set_index(["year", "unit"]), entity=None, time=None)
