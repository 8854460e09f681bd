"""What any model contributes to a table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from pypstr.notes.kind import Note
from pypstr.post.goodness import Goodness
from pypstr.post.points import Point, Run
from pypstr.report.blocks import Cell, Number, Symbol
from pypstr.report.journal.style import Style
from pypstr.report.regimes import point_rank, point_title
from pypstr.report.words import percent
from pypstr.results import Results

# A row's label, and its lines: for an estimate, the value and then its standard error.
Entries = dict[str | Symbol, list[list[Cell]]]


@dataclass(frozen=True, eq=False)
class Column:
    """`coefficients` has `estimate` and `se` by regressor. Stars need the `df` of their t distribution."""

    title: str | Symbol
    coefficients: pd.DataFrame
    df: float | None
    subtitle: str = ""

    def cells(self, name: str, style: Style) -> tuple[Cell, Cell]:
        if name not in self.coefficients.index:
            return "", ""
        value, error = self.coefficients.loc[name]
        return style.estimate(value, error, self.df)


class Columns:
    """`levels` are the columns of regimes or of points, and `changes` those of differences."""

    results: Results
    goodness: Goodness
    errors: str
    warnings: Sequence[Note]
    switching: Sequence[str]
    levels: list[Column]
    changes: list[Column]
    # The points shown in place of regimes, if any.
    runs: list[Run]

    def __init__(self, name: str, style: Style) -> None:
        self.name, self.style = name, style

    @property
    def columns(self) -> list[Column]:
        return self.levels + self.changes

    @property
    def regressors(self) -> list[str]:
        return list(self.levels[0].coefficients.index)

    @property
    def has_common_slopes(self) -> bool:
        return bool(self.switching and {*self.regressors} - {*self.switching} - {*self.style.omit})

    def across(self, cell: Cell) -> list[Cell]:
        """One cell under all the levels."""
        return [cell, *[None] * (len(self.levels) - 1), *[""] * len(self.changes)]

    def slopes(self) -> Entries:
        entries: Entries = {}
        for name in self.regressors:
            pairs = [one.cells(name, self.style) for one in self.columns]
            lines = [list(line) for line in zip(*pairs, strict=True)]
            entries[name] = lines if name in self.switching else [self.across(line[0]) for line in lines]
        return entries

    def transitions(self, others: Sequence["Columns"]) -> Entries:
        """Its labels depend on the `others` in the table, so that like rows line up."""
        raise NotImplementedError

    def tests(self) -> Entries:
        raise NotImplementedError

    def shares(self) -> Entries:
        raise NotImplementedError

    def notes(self) -> list[str]:
        """Sentences on its columns and tests."""
        raise NotImplementedError

    def parameter_names(self) -> dict[str, str]:
        """A reader's words for the labels, such as x_0, that a warning may use."""
        return {}

    def _at_point(self, point: Point, coefficients: pd.DataFrame, df: float | None) -> Column:
        return Column(point_title(point, self.style.rename), coefficients, df, point_rank(point))

    def _along(self, run: Run, coefficients: pd.DataFrame, df: float | None) -> Column:
        title = "Difference" if len(self.runs) == 1 else f"Difference in {self.style.rename(run[0][0].variable)}"
        return Column(title, coefficients, df, "(last less first)")

    def _share_line(self, shares: Iterable[float]) -> list[list[Cell]]:
        return [[*(Number(percent(share)) for share in shares), *[""] * len(self.changes)]]
