"""`where=` against pandas, on columns of every type, and in the dialects that users bring."""

import datetime
import decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pypstr import PSTRError
from pypstr.data.keys import Keying
from pypstr.data.sample import selected

KEYING = Keying(entity="id", time="year")
DRAW = np.random.default_rng(0)
TENTHS = DRAW.integers(-9, 10, (5, 60))
DATA = pd.DataFrame({"id": np.repeat(np.arange(6), 10), "year": np.tile(np.arange(2001, 2011), 6)}).assign(
    double=TENTHS[0] / 10,
    single=(TENTHS[1] / 10).astype("float32"),
    masked=pd.array(TENTHS[2] / 10, "Float32"),
    small=TENTHS[3].astype("int8"),
    gap=np.where(TENTHS[4] > 5, np.nan, TENTHS[4] / 10),
    big=lambda rows: pd.array([None if one == 0 else 2**53 + one for one in rows["id"]], "Int64"),
    name=lambda rows: rows["id"].map(dict(enumerate(["Côte d'Ivoire & co", "a|b", "Chad", "Chile", "x = 1", None]))),
    rating=lambda rows: pd.Categorical.from_codes(rows["id"] % 3, ["C", "BB", "A"], ordered=True),
    date=lambda rows: pd.to_datetime(rows["year"].astype(str) + "-06-30"),
    zoned=lambda rows: rows["date"].dt.tz_localize("Asia/Tokyo"),
    day=lambda rows: rows["date"].dt.date,
    period=lambda rows: rows["date"].dt.to_period("Q"),
    quarter=lambda rows: rows["year"].astype(str) + "-Q2",
    written=lambda rows: rows["date"].astype(str),
    code=lambda rows: (rows["id"] * 3).astype(str),
    money=lambda rows: rows["id"].map(decimal.Decimal),
    listed=lambda rows: rows["id"] > 2,
    sparse=lambda rows: (rows["id"] / 10).astype(pd.SparseDtype("float32")),
    blank=lambda rows: np.where(rows["id"] < 2, "", "a"),
    span=pd.Timedelta(days=1),
    lists=[[1]] * 60,
    zones=[datetime.datetime(2001, 1, 1), datetime.datetime(2001, 1, 1, tzinfo=datetime.UTC)] * 30,
    **{"a.b": lambda rows: rows["id"]},
)


def kept(where, data=DATA, keying=KEYING):
    try:
        frame, sample = selected(data, keying, where)
    except PSTRError as error:
        if "keeps no row" in str(error):
            return []
        raise
    return frame.index[sample.rows].tolist()


CONSTANTS = st.integers(-9, 9).map(lambda tenths: str(tenths / 10))
TERMS = st.recursive(
    st.sampled_from(["double", "single", "masked", "gap"]),
    lambda terms: st.one_of(
        st.builds("{}({})".format, st.sampled_from(["abs", "-"]), terms),
        st.builds("({} {} {})".format, terms, st.sampled_from("+-*"), terms | CONSTANTS),
    ),
    max_leaves=3,
)
SIGNS = st.sampled_from(["<", "<=", "==", "!=", ">=", ">"])
CONDITIONS = st.recursive(
    st.tuples(TERMS, SIGNS, TERMS | CONSTANTS) | st.tuples(TERMS, st.just("in"), st.lists(CONSTANTS, min_size=1)),
    lambda parts: (
        st.tuples(parts, st.sampled_from(["and", "or"]), parts) | st.tuples(st.just(""), st.just("not"), parts)
    ),
    max_leaves=4,
)


def by_pandas(condition):
    """The text, and its truth by pandas' own operators on its nullable booleans."""
    left, sign, right = condition
    if sign == "not":
        text, truth = by_pandas(right)
        return f"not ({text})", ~truth
    if sign in ("and", "or"):
        (first, a), (second, b) = by_pandas(left), by_pandas(right)
        return f"({first}) {sign}\n ({second})", a & b if sign == "and" else a | b
    if sign == "in":
        truths = [by_pandas((left, "==", value))[1] for value in right]
        return f"{left} in [{', '.join(right)}]", sum(truth.astype("Int64") for truth in truths) > 0
    columns = dict(DATA.astype({"masked": "float32"}))
    unknown = pd.isna(eval(f"{left} + {right}", columns))
    return f"{left} {sign} {right}", eval(f"{left} {sign} {right}", columns).astype("boolean").mask(unknown)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(CONDITIONS)
def test_any_condition_keeps_the_rows_that_pandas_would(condition):
    text, truth = by_pandas(condition)
    assert kept(text) == DATA.index[truth.fillna(False)].tolist()


@pytest.mark.parametrize(
    ("query", "forms"),
    [
        (
            "year > 2003 and id > 2",
            ["year > 2003\n  and id > 2", "year > 2003 \\\n AND\tlisted", "year ≥ 2004 & listed == TRUE"],
        ),
        ("2003 <= year <= 2005", ["year %in% 2003:2005", "year in range(2003, 2006)", "year.between(2003, 2005)"]),
        (
            "2003 <= year <= 2005",
            ["inrange(year, 2003, 2005)", "year %in% c(2003:2004, 2005)", "date in [2003, 2004, '2005Q2']"],
        ),
        (
            "id == 2",
            ["id in (2)", "id.isin([2, 2.5])", "inlist(id, 2)", "a.b = 2", "money == 2", "code == 6", "id^2 == +4"],
        ),
        ("id == 2", ["name in ('Chad')", "name == ‘Chad’", "name.str.endswith('ad')", "rating > 'BB' and code < 10"]),
        ("id == 1", [f"big == {2**53 + 1}", f"big in [{2**53 + 1}]", "name == 'a|b'", "(id > 0) + (id < 2) == 2"]),
        ("id == 0", [r"name == 'Côte d\'Ivoire & co'", "big.isna()", "id in [year - year]", "not id not in [0]"]),
        ("gap == gap", ["!is.na(gap)", "gap.notna()", "~missing(gap)", "gap < .", "gap is not None", "gap not in []"]),
        ("year >= 2004", ["quarter >= '2003Q3'", "quarter > 2003", "written > '2003-07-01'", "date.dt.year >= 2004"]),
        ("year >= 2004", ["zoned > 2003", "day >= '2004-06-30'", "period >= '2004Q2'", "lag(year, k=3) > 0"]),
        ("year % 2 == 0", ["year % 2 == 0", "mod(year, 2) <> 1", "year // 2 * 2 == year"]),
        ("year % 2 == 0", ["year %% 2L == 0", "year %in% seq(2002, 2010, 2)", "year %/% 2 * 2 == year"]),
        ("id < 2", ["id == [0, 1]", "id != [2, 3, 4, 5]", "id in [np.int64(0), np.int64(1)]", "I(id < 2)"]),
        ("id < 2", ["id in list(range(-1, 2))", "sparse <= 0.1", "missing(blank)"]),
        ("2 <= id <= 3", ["name.str.contains('Ch')", "startsWith(name, 'Ch')", "name in [np.str_('Chad'), 'Chile']"]),
        ("gap != gap", ["np.isnan(gap)", "is.nan(gap)", "!is.finite(gap)", "gap >= .", "missing(id, gap)"]),
        ("year >= 2004", ["date >= as.Date('2004-06-30')", "date > pd.Timestamp('2003-06-30')"]),
        ("year >= 2004", ["date >= 2004-06-30", "date > 2003-10-10"]),
        ("small == small", ["small * 100 / 100 == small", "small < 1000", "np.exp(small * 1000) >= 0", "day == date"]),
    ],
)
def test_ordinary_conditions_are_read(query, forms):
    assert {form: kept(form) for form in forms} == dict.fromkeys(forms, DATA.query(query).index.tolist())


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("date >= zoned", "only one has a time zone"),
        ("zones > 2001", "time zones"),
        ("date > '2003-01-01T00:00+02:00'", "holds dates"),
        ("quarter > '2003-06-01'", "cannot place"),
        ("name.str.contains('Chad|Chile')", "no condition"),
        ("np.int64(-double) > 0", "not allowed"),
        ("year >= 2005-10-10", "plain number"),
        ("span > 1", "no order"),
        ("lists == 1", "lists or other objects"),
        ("big % 2 == 0", "exact arithmetic"),
        ("double != log(-1)", "no number"),
        ("name in ['Chad', 'Chili']", "Did you mean 'Chile'"),
        ("id in range(1000000000000)", "ranges of more"),
        (" or ".join(["id == 1"] * 1001), "1,000 operations"),
        ("-" * 199 + "date > 1", "no number|within one another"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_decided_is_refused(where, message):
    with pytest.raises(PSTRError, match=message):
        kept(where)


def test_a_list_may_be_longer_than_a_formula():
    assert kept(f"id in {list(range(5, 20_000))}") == list(range(50, 60))


def test_a_label_is_known_though_its_rows_were_left_out():
    assert kept("name != 'Chad' and lag(year) > 0", DATA[20:40], Keying(time="year")) == list(range(31, 40))
