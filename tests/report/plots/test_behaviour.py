"""Figures, labels, colours and errors."""

import inspect
import io
import re
import warnings
from xml.etree import ElementTree

import matplotlib
import matplotlib.pyplot as plt
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import pypstr
from pypstr import PSTRError
from pypstr.model import results_of
from pypstr.report.plots import figures_for, gallery
from pypstr.report.plots.colours import colour
from pypstr.report.plots.text import plain

PLOTS = [name for name in pypstr.__all__ if name.startswith("plot_")]
ONE_PANEL = {"plot_coefficients": {"vars": 1}, "plot_response": {"vars": 1}}


def texts_drawn(figure):
    """SVG with text kept as text has each string as it was drawn, and mathtext in pieces."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.BytesIO(), format="svg")
    return [element.text or "" for element in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")]


@pytest.mark.parametrize(
    ("name", "arguments"),
    {
        "plot_transition": "obj size color xlim ylim fill alpha",
        "plot_coefficients": "obj vars length_out color size",
        "plot_response": "obj vars log_scale length_out color size",
        "plot_target": "obj im iq par basedon from_ to length_out",
    }.items(),
)
def test_positional_arguments_are_those_of_r(name, arguments):
    parameters = inspect.signature(getattr(pypstr, name)).parameters.values()
    assert [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY] == arguments.split()


@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_opens_one_pyplot_figure_or_draws_on_ax(model, name):
    figure = getattr(pypstr, name)(obj=model)
    assert isinstance(figure, Figure)
    assert plt.get_fignums() == [figure.number]
    own = Figure()
    ax = own.subfigures(1, 2)[1].add_subplot()
    assert getattr(model, name)(ax=ax, **ONE_PANEL.get(name, {})) is own
    assert ax.has_data()
    assert len(plt.get_fignums()) == 1


def test_a_figure_that_a_notebook_shows_is_not_shown_again(model, monkeypatch):
    figure = model.plot_transition()
    figure._repr_mimebundle_(include=None, exclude=None)
    assert plt.get_fignums()
    monkeypatch.setattr(matplotlib, "get_backend", lambda: "module://matplotlib_inline.backend_inline")
    figure._repr_mimebundle_(include=None, exclude=None)
    assert not plt.get_fignums()


def test_names_stay_text(data):
    names = {"y": "<b>R&D_%</b> $a$", "x1": "$x^2$", "x2": r"_x a\b \$", "q": r"$\frac$", "unit": "$i$", "year": "$t$"}
    frame = data.assign(unit=[f"${unit}^$" for unit in data.unit]).rename(columns=names)
    y, x1, x2, q, unit, year = names.values()
    m = pypstr.PSTR(frame, y, [x1, x2], tvars=q, entity=unit, time=year, time_effects=True).EstPSTR(iq=q)
    expected = {
        "plot_transition": [q],
        "plot_coefficients": [q, f"Coefficient of {x1}", f"Coefficient of {x2}"],
        "plot_response": [q, x1, x2, f"Response of {y}"],
        "plot_target": [f"Location c in {q}"],
        "plot_regimes": [unit, year, "$7^$", f"g({q})"],
        "plot_time_effects": [year, f"Time effect on {y}"],
    }
    for name in PLOTS:
        assert set(expected[name]) <= set(texts_drawn(getattr(m, name)()))


def test_long_names_stay_inside_the_figure(data):
    name = "Central government debt, total, as a percentage of gross domestic product"
    m = pypstr.PSTR(data.rename(columns={"x1": name}), "y", [name, "x2"], tvars="q", iT=8).EstPSTR(iq=1)
    figure = m.plot_coefficients()
    figure.draw_without_rendering()
    text = figure.axes[0].yaxis.label
    assert text.get_text().replace("\n", " ") == f"Coefficient of {name}"
    assert 0 <= text.get_window_extent().y0 < text.get_window_extent().y1 <= figure.bbox.height


def test_chinese_names_find_a_font(data):
    with warnings.catch_warnings(record=True) as lacking:
        warnings.simplefilter("always")
        plain("债务率")
    if lacking:
        assert "No installed font" in str(lacking[0].message)
        pytest.skip("no installed font has Chinese")
    m = pypstr.PSTR(data.rename(columns={"q": "债务率"}), "y", "x1", tvars="债务率", iT=8).EstPSTR(iq=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        m.plot_transition().savefig(io.BytesIO())


# The values are those of R's col2rgb.
@pytest.mark.parametrize(
    ("name", "rgb"),
    {
        "grey40": (102, 102, 102),
        "darkblue": (0, 0, 139),
        "dodgerblue4": (16, 78, 139),
        "Steel Blue 3": (79, 148, 205),
        "firebrick2": (238, 44, 44),
        "green": (0, 255, 0),
        "#102030": (16, 32, 48),
    }.items(),
)
def test_colours_of_r(name, rgb):
    assert_allclose([255 * part for part in colour(name, "color")[:3]], rgb, atol=3)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("plot_transition", {"color": "bleu"}, "color='bleu' is not a colour"),
        ("plot_transition", {"size": "big"}, "size is the width"),
        ("plot_transition", {"alpha": 2}, "from 0 to 1"),
        ("plot_transition", {"xlim": 3}, "two finite numbers"),
        ("plot_transition", {"xlim": [0, 3], "log_scale": True}, "positive limits"),
        ("plot_transition", {"transition": 2}, "1 (in 'q')"),
        ("plot_transition", {"ax": "left"}, "ax must be matplotlib axes"),
        ("plot_coefficients", {"vars": 0}, "counting from 1"),
        ("plot_coefficients", {"vars": []}, "'x1', 'x2'"),
        ("plot_coefficients", {"length_out": 1}, "at least 2"),
        ("plot_coefficients", {"ax": Figure().add_subplot()}, "2 panels, but ax has 1"),
        ("plot_response", {"log_scale": True}, "'x1' goes down to -"),
        ("plot_response", {"log_scale": "yes"}, "True or False"),
        ("plot_target", {"basedon": [1, 3]}, "from 1 to 2"),
        ("plot_target", {"par": [1]}, "2 finite values"),
        ("plot_target", {"im": 2}, "Give iq too"),
        ("plot_target", {"from_": [0, 1], "to": [0, 2]}, "leaves no grid"),
        ("plot_regimes", {"individuals": [1, 99]}, "99, which is not a 'unit'"),
        ("plot_time_effects", {"dummies": "x1"}, "unlike 'x1'"),
    ],
)
def test_bad_arguments_are_named_and_leave_no_figure(model, name, options, message):
    with pytest.raises(PSTRError, match=re.escape(message)):
        getattr(model, name)(**options)
    assert not plt.get_fignums()


@pytest.mark.parametrize("name", PLOTS)
def test_a_model_with_nothing_to_draw_says_why(data, build, name):
    with pytest.raises(PSTRError, match=r"needs a fitted model|nothing is fitted"):
        getattr(build(data), name)()
    with pytest.raises(PSTRError, match="no time effects" if "time" in name else "model is linear. Give iq"):
        getattr(build(data).EstPSTR(), name)()


def test_report_figures_suit_the_model_and_stay_out_of_pyplot(data, build, model, varying, monkeypatch):
    def openings(m):
        return [" ".join(caption.split()[:2]) for caption, _ in figures_for(results_of(m))]

    transition = ["The transition", "Each individual's"]
    assert openings(build(data)) == openings(build(data).EstPSTR()) == []
    assert openings(build(data, time_effects=True).EstPSTR()) == ["Time effects,"]
    assert openings(model) == [*transition, "Time effects,", "The sum"]
    assert openings(varying) == [*transition, *transition[:1], "The sum", "The sum"]
    leading = list(gallery.coefficient_figures(results_of(varying)))
    assert [caption.split()[2] for caption, _ in leading] == ["q,", "t/T,"]
    monkeypatch.setattr(gallery, "_TARGET_CELLS", 1000)
    assert "The sum" not in openings(model)
    assert not plt.get_fignums()
