"""`pypstr fit`: from a data file to results."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from pypstr.cli.console import say
from pypstr.cli.outputs import AsJson, Coefficients, Diagnostics, Outputs, Report
from pypstr.cli.variables import Specification
from pypstr.data.files import read_panel
from pypstr.data.repeats import among_values, long_table_advice
from pypstr.errors import PSTRError
from pypstr.model import PSTR, results_of
from pypstr.model.calls import written
from pypstr.notes.kind import warn
from pypstr.notes.specification import NOT_EVALUATED, ORDER_NOT_USED
from pypstr.rcompat.conventions import conventions_for

_SELECT_DRAWS = 999


def _named(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, Excel, Stata, SPSS, R or Parquet.")],
    *,
    dep: Annotated[str, _named("NAME", "The dependent variable.")],
    indep: Annotated[list[str], _named("NAMES", "The regressors, separated by commas; terms such as log(x) work too.")],
    tvars: Annotated[list[str] | None, _named("NAMES", "The candidate transition variables. By default, --iq.")] = None,
    entity: Annotated[str, _named("NAME", "The column of individuals.")],
    time: Annotated[str, _named("NAME", "The column of periods.")],
    indep_k: Annotated[list[str] | None, _named("NAMES", "The regressors that switch. By default, all.")] = None,
    iq: Annotated[
        list[str] | None, _named("NAMES", "Fit the model with these transition variables; no selection.")
    ] = None,
    im: Annotated[str | None, _named("ORDERS", "With --iq, the order of each transition. By default, 1.")] = None,
    time_effects: Annotated[bool, typer.Option("--time-effects", help="Add an effect for each period.")] = False,
    compat: Annotated[str, _named("NAME", "corrected (the default), or R2 or R1 for R's numbers.")] = "corrected",
    seed: Annotated[int | None, typer.Option(min=0, max=2**31 - 1, metavar="N", help="Repeats the draws.")] = None,
    draws: Annotated[
        int | None, typer.Option(min=19, metavar="N", help="Bootstrap draws. By default 999, and none with --iq.")
    ] = None,
    report: Report = None,
    coefficients: Coefficients = None,
    diagnostics: Diagnostics = False,
    as_json: AsJson = False,
    separator: Annotated[str | None, _named("MARK", "Between cells: a character, tab or space.")] = None,
    decimal: Annotated[str | None, _named("MARK", "The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, _named("NAME", "The text's encoding, such as cp1252 or gbk.")] = None,
    sheet: Annotated[str | None, _named("NAME", "The sheet, or the data frame in an R file.")] = None,
    header_row: Annotated[int | None, _named("N", "The row of column names, counting from 1.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 01/04/2001.", show_default=False)
    ] = None,
    missing: Annotated[list[str] | None, _named("MARK", "A further mark of a missing value; repeatable.")] = None,
    pad_rows: Annotated[bool, typer.Option("--pad-rows", help="Short rows lack their last cells.")] = False,
    names: Annotated[str | None, _named("NAMES", "The columns of a file that has no row of names.")] = None,
    reshape: Annotated[
        bool, typer.Option("--reshape", help="The table is wide, or has a row for each indicator.")
    ] = False,
    variable: Annotated[list[str] | None, _named("NAMES", "With --reshape, the columns that name the series.")] = None,
    value: Annotated[str | None, _named("NAME", "With --reshape, the column of figures in a long file.")] = None,
    keep: Annotated[list[str] | None, _named("NAME=VALUE", "Read only such rows, as in FREQ=A; repeatable.")] = None,
    drop_aggregates: Annotated[
        bool, typer.Option("--drop-aggregates", help="Leave out totals of countries, such as World.")
    ] = False,
) -> None:
    """Choose and fit a model of the panel in FILE.

    With --iq, fit that one model instead.

    \b
    Example:
      pypstr fit growth.csv --dep growth --indep debt,trade --tvars "lag(debt),inflation" \\
          --entity country --time year --seed 1 --report growth.html
    """
    outputs = Outputs.checked(report, coefficients, diagnostics, as_json, source=file)
    orders = _orders(im)
    if not iq and conventions_for(compat, False).limited_to_r:
        raise PSTRError(f"R has no model selection. With --compat {compat}, name the transition variable with --iq.")
    frame = _read(
        file,
        entity=entity,
        time=time,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header_row=header_row,
        day_first=day_first,
        missing=missing or (),
        pad_rows=pad_rows,
        names=names,
        reshape=reshape,
        variable=variable,
        value=value,
        keep=_kept(keep),
        drop_aggregates=drop_aggregates,
    )
    _describe_file(file, frame, entity, time)
    outputs.check_room(len(frame))
    try:
        wanted = Specification.of(list(frame.columns), dep=[dep], indep=indep, indep_k=indep_k, tvars=tvars, iq=iq)
    except PSTRError as error:
        raise PSTRError(
            f"{error} {among_values(frame, dep) or long_table_advice(frame, entity, time)}".strip()
        ) from None
    model = wanted.model(frame, im=max(orders), entity=entity, time=time, time_effects=time_effects, compat=compat)
    _describe_sample(model)
    if wanted.transitions:
        _fit_one(model, [wanted.tvars.index(variable) for variable in wanted.transitions], orders, draws, seed)
    else:
        if im is not None:
            warn(ORDER_NOT_USED())
        model.select(iB=draws or _SELECT_DRAWS, seed=seed)
    outputs.deliver(model, seed)


def _orders(text: str | None) -> list[int]:
    pieces = [piece.strip() for piece in ("1" if text is None else text).split(",")]
    if not all(piece.isdecimal() and int(piece) > 0 for piece in pieces):
        raise PSTRError(f"--im takes an order such as 1 or 2, or one for each of --iq, such as 1,2; not {text!r}.")
    return [int(piece) for piece in pieces]


def _kept(pairs: list[str] | None) -> dict[str, list[str]] | None:
    kept: dict[str, list[str]] = {}
    for pair in pairs or []:
        name, equals, value = pair.partition("=")
        if not equals:
            raise PSTRError(f"--keep takes a column and a value, as in --keep FREQ=A, not {pair!r}.")
        kept.setdefault(name, []).append(value)
    return kept or None


def _read(file: Path, **options: Any) -> pd.DataFrame:
    """The panel, with the line of Python that reads it for the report to show."""
    frame = read_panel(file, **options)
    frame.attrs["call"] = f"data = pypstr.read_panel({file.name!r}, {written(read_panel, options)})"
    return frame


def _describe_file(file: Path, frame: pd.DataFrame, entity: str, time: str) -> None:
    say(
        f"Read {file}: {len(frame):,} rows, {frame.shape[1]} columns, {frame[entity].nunique():,} individuals, "
        f"{frame[time].nunique():,} periods."
    )
    for note in frame.attrs["notes"]:
        say(f"  {note}")


def _describe_sample(model: PSTR) -> None:
    """The model's own warnings have said which rows went, and why."""
    first, last = (str(period).removesuffix(" 00:00:00") for period in results_of(model).panel.periods[[0, -1]])
    say(f"Using {model.nobs:,} rows: {model.iN:,} individuals, {model.iT:,} periods from {first} to {last}.")


def _fit_one(model: PSTR, candidates: list[int], orders: list[int], draws: int | None, seed: int | None) -> None:
    """Test homogeneity, fit and evaluate. A fit that cannot be evaluated is still shown."""
    names = [results_of(model).panel.tvars[candidate] for candidate in candidates]
    if len(orders) not in (1, len(names)):
        raise PSTRError(f"--im has {len(orders)} orders but --iq has {len(names)}. Give one order, or one for each.")
    model.LinTest()
    if draws:
        model.WCB_LinTest(iB=draws, seed=seed)
    model.EstPSTR(iq=names if len(names) > 1 else names[0], im=orders if len(orders) > 1 else orders[0])
    try:
        model.EvalTest()
        if draws:
            model.WCB_TVTest(iB=draws, seed=seed).WCB_HETest(iB=draws, seed=seed)
    except PSTRError as error:
        warn(NOT_EVALUATED(why=error))
