"""Local projections in words, as a table and as strict JSON."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pypstr._version import __version__
from pypstr.core.covariance.driscoll_kraay import DriscollKraay
from pypstr.core.covariance.jackknife import MOST_REFITS, Jackknife
from pypstr.findings.projections.result import ProjectionFit, projection_origin
from pypstr.notes.captions import captioned
from pypstr.report import record
from pypstr.report.blocks import Block, Caution, Heading, Paragraph
from pypstr.report.journal.frames import frame_exhibit
from pypstr.report.journal.style import Style
from pypstr.report.regimes import measure, state_names
from pypstr.report.sections.estimates import instrumented, method
from pypstr.report.words import level, p_equals, series, significant

_LEVEL = 0.05


def _outcome(fit: ProjectionFit) -> str:
    """With {0} for y and {1} for the shock."""
    origin = projection_origin(fit)
    y = "{0} less its value at t − 1" if origin.change else "{0}"
    outcome = f"the sum from t to t + h of {y}" if origin.cumulative else y.replace("{0}", "{0} at t + h")
    return (
        f"At horizon h the outcome is {outcome}" + ", and the regressor is the same sum of {1}" * origin.is_multiplier
    )


def _transition(fit: ProjectionFit) -> str:
    """With {2} for the state."""
    origin = projection_origin(fit)
    estimated = "poorly determined" if origin.widened else "estimated"
    slope, location = ("given" if held else estimated for held in origin.held)
    locations = series(significant(c, 3) for c in fit.c)
    return (
        f"One {origin.shape} transition in {{2}} serves all horizons, with gamma = {significant(fit.gamma, 3)} "
        f"({slope}) and c = {locations} ({location})"
    )


def _errors(fit: ProjectionFit) -> str:
    origin = projection_origin(fit)
    covariance, clusters = origin.results.covariance, origin.results.panel.layout.clusters
    kind = covariance.description
    if isinstance(covariance, DriscollKraay):
        kind += " on impact and at least h + 1 at horizon h"
    if isinstance(covariance, Jackknife) and clusters > MOST_REFITS:
        kind += f" (the {MOST_REFITS} most influential are refitted and the others approximated)"
    allowing = "take the transition as known" if all(origin.held) else "allow for the transition's estimation"
    widened = ", and are widened to allow for other transitions that fit about as well" * origin.widened
    return f"Standard errors, in parentheses, are {kind}. They {allowing}{widened}"


def _test(fit: ProjectionFit) -> str:
    covariance = projection_origin(fit).results.covariance
    by_period = covariance.by_period or projection_origin(fit).results.panel.layout.individuals == 1
    kinds = ["wild cluster"] * (covariance.by_cluster or not by_period) + ["dependent wild"] * by_period
    how = f"largest score t-ratio over all horizons, {series(kinds)} bootstrap"
    return f"{p_equals(fit.pvalue)}; {how}, {fit.draws:,} draws"


def table_frame(fit: ProjectionFit, tested: bool = True) -> pd.DataFrame:
    """A row for each horizon, and a column for the linear response, each state and the difference."""
    origin, count = projection_origin(fit), len(projection_origin(fit).at)
    parts = {"Linear": fit.linear} if fit.linear["estimate"].notna().any() else {}
    for j, name in enumerate(state_names(fit)):
        parts["At " + name.removeprefix(f"{fit.tvar} = ")] = fit.responses.iloc[j::count]
    if count > 1:
        parts["Difference"] = fit.differences
    columns = {}
    for name, part in parts.items():
        columns[name] = part["estimate"].to_numpy()
        columns[f"{name}_se"] = part["std_error"].to_numpy()
    frame = pd.DataFrame(columns | {"nobs": fit.nobs.to_numpy()}, fit.nobs.index)
    how = " ".join([method(origin.results), *instrumented(origin.results)]).replace("{", "{{").replace("}", "}}")
    notes = [
        f"Local projections. {_outcome(fit)}.",
        "Columns give the response at values of {2}" + ", and the last less the first" * (count > 1) + ".",
        f"{_transition(fit)}.",
        how,
        f"{_errors(fit)}.",
    ]
    if tested:
        notes.append(f"Test that the response depends on {{2}} at no horizon: {_test(fit)}.")
        notes += [one.diagnosis.replace("{", "{{").replace("}", "}}") for one in fit.warnings]
    title = f"{measure(fit)} of {{0}} to {{1}}, by the state of {{2}}"
    return captioned(frame, title, " ".join(notes), origin.results.panel.dep, fit.shock, fit.tvar)


def finding(fit: ProjectionFit) -> Paragraph:
    what = f"the response of {projection_origin(fit).results.panel.dep} to {fit.shock} depends on {fit.tvar}"
    if fit.pvalue > _LEVEL:
        return Paragraph(
            f"There is no evidence at the {level(_LEVEL)} level that {what} at any horizon ({_test(fit)}). The "
            "differences below may be noise, whatever their own standard errors say."
        )
    sentence = f"The test finds that {what}, at the {level(_LEVEL)} level ({_test(fit)})."
    ratios = (fit.differences["estimate"] / fit.differences["std_error"]).abs()
    if not ratios.notna().any():
        return Paragraph(sentence)
    h, names = int(ratios.to_numpy(na_value=0).argmax()), state_names(fit)
    first, *_, last = fit.responses.loc[fit.responses["horizon"] == h, "estimate"]
    return Paragraph(
        f"{sentence} The difference is clearest at horizon {h}: {significant(first, 3)} at {names[0]}, and "
        f"{significant(last, 3)} at {names[-1]}."
    )


def sections(fit: ProjectionFit) -> Iterator[Block]:
    yield finding(fit)
    yield frame_exhibit(table_frame(fit, tested=False), "", Style(digits=3))
    yield from map(Caution, fit.warnings)


def printout(fit: ProjectionFit) -> Iterator[Block]:
    yield Heading("Local projections")
    yield from sections(fit)


def as_dict(fit: ProjectionFit) -> dict[str, Any]:
    origin = projection_origin(fit)
    return record.strict(
        {
            "format_version": record.FORMAT_VERSION,
            "version": __version__,
            "model": "local-projections",
            "data": record.data(origin.results.panel),
            "options": origin.results.choices.keywords(),
            **{name: getattr(fit, name) for name in ("shock", "tvar", "gamma", "c", "pvalue", "level", "draws")},
            **{name: getattr(origin, name) for name in ("shape", "change", "cumulative")},
            "held": [name for name, held in zip(("gamma", "c"), origin.held, strict=True) if held],
            **{name: getattr(fit, name).to_dict("records") for name in ("responses", "differences", "linear")},
            "nobs": fit.nobs.to_numpy(),
            "estimator": origin.results.estimator.description,
            "vcov": origin.results.covariance.name,
            "errors_widened": origin.widened,
            "seed": origin.seed.value,
            "warnings": list(map(str, fit.warnings)),
            "calls": origin.calls,
        }
    )
