import json
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import pypstr
from pypstr.alternatives import threshold_model
from tests.companions import textbook


@pytest.fixture(scope="module")
def model():
    data = textbook.frame(30, 8, jump=2).eval("y = y + 2 * x2 * (q > -0.8)").rename(columns={"q": "<b>$q$"})
    return textbook.model(data, tvars="<b>$q$").EstPSTR(iq=1)


@pytest.fixture(scope="module")
def sharp(model):
    return threshold_model(model, thresholds=2, trim=[0.1, 0.05], draws=19, seed=1)


def test_the_table_has_each_regimes_coefficient_and_the_changes(model, sharp):
    lines = pypstr.table({"PSTR": model, "PTR": sharp}, "markdown", differences=True).replace("|", " ").splitlines()
    at = next(number for number, line in enumerate(lines) if line.strip().startswith("x2"))
    values, errors = ([float(cell.strip("()*\\")) for cell in line.split()[-5:]] for line in lines[at : at + 2])
    names = ["x2_regime1", "x2_regime2", "x2_regime3"]
    weights = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 1, 0], [0, -1, 1]])
    np.testing.assert_allclose(values, weights @ sharp.params[names], atol=5e-4)
    np.testing.assert_allclose(errors, np.sqrt(np.diag(weights @ sharp.cov.loc[names, names] @ weights.T)), atol=5e-4)
    assert any("Threshold 1" in line and "-0.800" in line for line in lines)


@pytest.mark.parametrize("format", ["html", "latex", "markdown"])
def test_names_stay_text(sharp, format):
    assert "<b>$q$" not in pypstr.table(sharp, format, omit="w") + sharp._repr_html_()


def test_bic_is_that_of_a_regression_with_a_parameter_for_each_threshold(sharp):
    parameters = 30 + 7 + 2
    assert sharp.bic == pytest.approx(240 * (np.log(2 * np.pi * sharp.ssr / 240) + 1) + parameters * np.log(240))


def test_the_record_is_strict_json_whose_calls_repeat_it(model, sharp):
    record = json.loads(json.dumps(sharp.to_dict(), allow_nan=False))
    assert record["est"] == sharp.params.to_dict() and record["df"] is None
    scope = {"pypstr": pypstr, "m": model}
    exec(record["calls"][-1], scope)
    assert scope["sharp"].to_dict() == sharp.to_dict()


def test_it_survives_pickling(model):
    warned = threshold_model(model, trim=0.49, thresholds=1, draws=0)
    assert repr(pickle.loads(pickle.dumps(warned))) == repr(warned)


def test_the_plot_shows_each_curve_and_its_critical_value(sharp):
    axes = Figure().subplots(2)
    sharp.plot_likelihood_ratio(ax=axes)
    for ax, (_, curve), critical in zip(axes, sharp.likelihood_ratios.items(), sharp.critical_values, strict=True):
        np.testing.assert_array_equal(ax.lines[0].get_ydata(), curve.replace(np.inf, np.nan))
        assert ax.lines[1].get_ydata()[0] == critical
    with pytest.raises(pypstr.PSTRError, match="log scale"):
        sharp.plot_likelihood_ratio(log_scale=True)


def test_it_is_a_page_and_a_section_of_its_own_models_report(model, sharp, tmp_path):
    linear = model.clone().EstPSTR()
    for page in (sharp.report(tmp_path / "a.html"), linear.report(tmp_path / "b.html", threshold=sharp)):
        text = page.read_text("utf-8")
        assert "likelihood ratio of each value" in text and "threshold_model(m," in text and "<b>$q$" not in text
    with pytest.raises(pypstr.PSTRError, match="other data"):
        textbook.model(textbook.frame(30, 8)).report(tmp_path / "c.html", threshold=sharp)


def test_an_interval_that_only_the_trim_ends_is_said_to_be_open():
    data = textbook.frame(30, 8, jump=0)
    for share, side in ((0.03, "the lower end"), (0.97, "the upper end"), (0.5, "")):
        stepped = data.assign(y=data["y"] + 30 * data["x1"] * (data["q"] > data["q"].quantile(share)))
        found = threshold_model(textbook.model(stepped), trim=0.04, draws=0)
        for text in (str(found), pypstr.table(found)):
            text = " ".join(text.split())
            assert f"reaches {side} of the range searched" in text if side else "range searched" not in text
