"""A model's tests of homogeneity, its evaluation tests and its choice of r, each as a frame for a journal's table."""

from collections.abc import Iterator
from itertools import zip_longest

import pandas as pd

from pypstr.notes.captions import captioned
from pypstr.report.evidence import METHODS, paired
from pypstr.report.regimes import Rename
from pypstr.report.words import count, series
from pypstr.results import SELECT_ORDER, Bootstrap, Results, Selection, Tests

_COLUMNS = ["df1", "LM1_X", "PV1_X", "LM1_F", "PV1_F", "LM2_X", "PV2_X", "LM2_F", "PV2_F", "WB_PV", "WCB_PV"]
# A block of rows: its title, and the asymptotic and bootstrap tests at each order.
_Block = tuple[str, Tests | None, Bootstrap | None]


def homogeneity(results: Results, rename: Rename = str) -> pd.DataFrame:
    """Against each candidate, the joint tests and then the sequence that chooses m."""
    blocks: list[_Block] = []
    repeating = []
    joint = zip_longest(results.homogeneity, results.homogeneity_bootstrap)
    sequences = zip_longest(results.sequence, results.sequence_bootstrap)
    for (tests, bootstrap), (steps, drawn) in zip(joint, sequences, strict=True):
        name = rename((tests or bootstrap).variable)
        blocks.append((name, tests, bootstrap))
        if len(steps.by_order if steps else drawn.rows) > 1:
            blocks.append((f"{name}, sequence", steps, drawn))
            repeating.append(blocks[-1][0])
    frame = _frame(blocks, "Transition variable")
    # The first test of a sequence is the joint test of order 1.
    frame = frame.drop([(title, 1) for title, *_ in blocks if title in repeating])
    note = "The null hypothesis is that the coefficients do not change with the variable, against terms up to order m."
    if repeating:
        note += " A row of the sequence tests the terms of order m, given those below."
    if results.selection:
        note += " The bootstrap of the third-order test, by which the model was chosen, is in the table of that choice."
    return captioned(frame, "Tests of homogeneity", f"{note} {_key(results, frame)}")


def evaluation(results: Results, rename: Rename = str) -> pd.DataFrame:
    frame = _frame(list(_evaluation_blocks(results, rename)), "Null hypothesis")
    note = "The fitted model is tested against terms up to order m in time, or in the variable named. "
    note += _key(results, frame)
    if results.conventions.evaluation_warnings:
        note += " These tests are R's, which are not valid."
    return captioned(frame, "Evaluation of the fitted model", note)


def _evaluation_blocks(results: Results, rename: Rename) -> Iterator[_Block]:
    for title, tests, bootstrap in (
        ("Parameter constancy", results.constancy, results.constancy_bootstrap),
        ("No remaining heterogeneity in {}", results.heterogeneity, results.heterogeneity_bootstrap),
    ):
        for variable, asymptotic, drawn in paired(tests, bootstrap):
            yield title.format(rename(variable)), asymptotic, drawn


def _frame(blocks: list[_Block], heading: str) -> pd.DataFrame:
    keys = []
    rows: list[dict[str, float]] = []
    for title, tests, bootstrap in blocks:
        by_order = {m: dict(test) for m, test in tests.by_order.items()} if tests else {}
        for m, (statistic, wild, cluster) in enumerate(bootstrap.rows if bootstrap else (), 1):
            by_order.setdefault(m, {"LM1_X": statistic}).update(WB_PV=wild, WCB_PV=cluster)
        keys += [(title, m) for m in by_order]
        rows += by_order.values()
    frame = pd.DataFrame(rows, pd.MultiIndex.from_tuples(keys, names=[heading, "m"]), _COLUMNS)
    frame.attrs["headings"] = {"df1": "df"}
    if draws := [bootstrap.draws for _, _, bootstrap in blocks if bootstrap]:
        frame.attrs["draws"] = min(draws)
    return frame


def _key(results: Results, frame: pd.DataFrame) -> str:
    sentences = ["LM assumes homoskedastic, uncorrelated errors."]
    if frame["LM2_X"].notna().any():
        sentences.append(f"HAC is clustered by {results.choices.cluster_unit}.")
    if used := [f"{key} is the {METHODS[key]}" for key in ("WB", "WCB") if frame[f"{key}_PV"].notna().any()]:
        sentences.append(f"{series(used)}, with {count(frame.attrs['draws'], 'draw')}.")
    return " ".join(sentences)


def choice(selection: Selection, rename: Rename = str) -> pd.DataFrame:
    """Each round of `select`: r transitions against r + 1, with every candidate's test."""
    keys = []
    rows: list[dict[str, float | str]] = []
    for decision in selection.decisions:
        null = f"r = {decision.transitions}"
        for one in decision.candidates:
            keys.append((null, rename(one.variable)))
            rows.append({"statistic": one.test.LM1_X, "df": one.test.df1, "pvalue": one.bootstrap_pvalue})
        if len(decision.candidates) != 1:
            keys.append((null, "All candidates"))
            rows.append({"pvalue": decision.pvalue})
        added = f"Add {rename(decision.candidates[0].variable)}, m = {decision.order}" if decision.order else "Stop"
        rows[-1] |= {"pvalue": decision.pvalue, "level": decision.level, "decision": added}
    frame = pd.DataFrame(rows, pd.MultiIndex.from_tuples(keys, names=["Null hypothesis", "Candidate"]))
    methods = series((METHODS[key] for key in dict.fromkeys(one.bootstrap for one in selection.decisions)), "or")
    note = (
        f"Each round tests r transitions against r + 1 by the LM test of order {SELECT_ORDER}. The p-values are from "
        f"the {methods}, with {count(selection.draws, 'draw')}."
    )
    if any(len(one.candidates) > 1 for one in selection.decisions):
        rankers = series(dict.fromkeys(one.ranked_by for one in selection.decisions), "or")
        note += f" That of all candidates allows for their number. They are ranked by the {rankers} test."
    return captioned(frame, "The number of transitions", note)
