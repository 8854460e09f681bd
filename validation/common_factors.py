"""Size, power and coverage under common shocks, and how often the warning of them is given.

python -m validation.common_factors [--samples 500] [--only size warning coverage linear intervals hidden small]
"""

from typing import Any

import pandas as pd

import pypstr
from pypstr.model import results_of
from validation.country_study import Study, model, share_covered

WARNINGS = ("common-shocks", "hidden-shocks")
SIZES = ((30, 25), (15, 40), (80, 20))


def finds_transition(made: pypstr.PSTR, seed: int) -> bool:
    """The first decision of `select`."""
    return bool(made.select(max_transitions=0, iB=199, seed=seed).selection["rejected"].iloc[0])  # type: ignore[index]


def rejection(frame: pd.DataFrame, seed: int, **options: Any) -> list[float]:
    made = model(frame, **options)
    factors, first_order = results_of(made).factors, made.WCB_LinTest(199, seed=seed).wcb_test["q"]["WCB_PV"][1]  # type: ignore[index]
    return [finds_transition(made, seed), first_order <= 0.05, (factors.count if factors else 0) / 100]


def warning(frame: pd.DataFrame, seed: int, **options: Any) -> list[float]:
    found = finds_transition(made := model(frame, **options), seed)
    notes = results_of(made).notes()
    if found:  # the verdict is then read beside the fit's own warnings, and that of hidden shocks
        notes = [note for note in notes if note.code == "hidden-shocks"] + results_of(made.EstPSTR(iq="q")).notes()
    warned = any(note.code in WARNINGS for note in notes)
    return [found, warned, found and not warned]


def coverage(frame: pd.DataFrame, seed: int, **options: Any) -> list[float]:
    fitted = model(frame, **options).EstPSTR(iq="q").WCB_TVTest(99, seed=seed).WCB_HETest(iB=99, seed=seed)
    rejected = [table["WCB_PV"][1] < 0.05 for table in (fitted.wcb_tv, fitted.wcb_ht)]  # type: ignore[index]
    return [share_covered(fitted, "x", frame["slope"]), *rejected]


def linear(frame: pd.DataFrame, _: int, **options: Any) -> list[float]:
    fitted = model(frame, **options).EstPSTR()
    lower, upper = fitted.conf_int().loc["x"]
    warned = any(note.code in ("few-individuals", "errors-beside-factors") for note in results_of(fitted).notes())
    return [lower <= 1 <= upper, warned]


def intervals(frame: pd.DataFrame, seed: int, **options: Any) -> list[float]:
    """By each method, the coverage of the change in the slope and of c, where none is no miss; then of the rows."""
    fitted = model(frame, **options).EstPSTR(iq="q", trim=0.05)
    tables = (
        fitted.conf_int(),
        fitted.conf_int(method="profile"),
        fitted.conf_int(method="bootstrap", iB=199, seed=seed),
    )
    truth = {"x_1": 1, "c_1": 0}
    missed = [one["lower"][name] > true or one["upper"][name] < true for name, true in truth.items() for one in tables]
    return [*(not miss for miss in missed), share_covered(fitted, "x", frame["slope"])]


class Factors(Study):
    def size(self) -> None:
        print("Rejections by select and by WCB_LinTest at order 1, and the mean number of factors")
        for name in ("shock", "factor"):
            for size in SIZES:
                self.claim(self.cell(rejection, name, *size, factors="auto"), 0, 2, 9)
            self.claim(self.cell(rejection, name, 30, 25, 0.5, True, factors="auto"), 0, 70, 100)
        self.claim(self.cell(rejection, "plain", 30, 25, factors="auto"), 0, 2, 9)
        without = self.cell(rejection, "plain", 30, 25, 0.5, True)[1][0]
        self.claim(self.cell(rejection, "plain", 30, 25, 0.5, True, factors="auto"), 0, without - 10, 100)

    def warning(self) -> None:
        print("False transitions, warnings, and false transitions with no warning")
        for size in SIZES:
            self.claim(self.cell(warning, "plain", *size), 1, 0, 10)
            for name in ("shock", "factor"):
                self.claim(self.cell(warning, name, *size), 2, 0, 8)
        self.claim(self.cell(warning, "factor", 30, 25, time_effects=True), 2, 0, 8)

    def coverage(self) -> None:
        print("Coverage of `coefficients`, and rejections of a true model by the tests of constancy and heterogeneity")
        self.claim(self.cell(coverage, "factor", 30, 25, 1.0, factors="auto", vcov="jackknife"), 0, 92, 98)
        self.cell(coverage, "factor", 30, 25, 1.0, factors="auto")

    def linear(self) -> None:
        print("Coverage of the slope of a linear model, and warnings that its error is too small")
        for factors in (2, 3):
            self.claim(self.cell(linear, "factor", 30, 25, factors=factors, vcov="jackknife"), 0, 92, 98)
        for size in ((30, 25), (45, 25), (45, 35), (80, 20), (80, 40), (200, 20), (200, 30), (500, 15)):
            cell = self.cell(linear, "factor", *size, factors=2)
            if cell[1][1] < 100:
                self.claim(cell, 0, 88, 98)
        for size in ((80, 20), (30, 12)):
            self.claim(self.cell(linear, "factor", *size, factors=2, vcov="jackknife"), 0, 92, 98)

    def intervals(self) -> None:
        print("Coverage of the change in the slope, then of c, each by Wald, profile and bootstrap; then of the rows")
        for design, factors in ((("plain", 10, 25), None), (("factor", 24, 25), 3)):
            self.cell(intervals, *design, 1.0, factors=factors)
            jackknife = self.cell(intervals, *design, 1.0, factors=factors, vcov="jackknife")
            for column in range(7):
                self.claim(jackknife, column, 90, 100)

    def hidden(self) -> None:
        print("Small panels under factors='auto': transitions found, warnings, and transitions found with no warning")
        for size in ((20, 15), (10, 30), (30, 10)):
            self.claim(self.cell(warning, "factor", *size, factors="auto"), 2, 0, 9)
        self.cell(warning, "plain", 30, 10, 1.0, factors="auto")

    def small(self) -> None:
        print("Harder panels and other options: reported, with no claim")
        self.cell(rejection, "factor", 30, 25, keep=0.85, factors="auto")
        self.cell(rejection, "factor", 30, 25, factors="auto", time_effects=True)
        for size in ((20, 15), (10, 30), (30, 10)):
            for factors in ("auto", 2):
                self.cell(rejection, "factor", *size, factors=factors)
        for design in (("shock", 30, 25), ("factor", 30, 25), ("factor", 80, 20)):
            self.cell(rejection, *design, factors="cce")


if __name__ == "__main__":
    Factors.main(__doc__, "size", "warning", "coverage", "linear", "intervals", "hidden", "small")
