import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pypstr import PSTRError
from pypstr.data.periods import calendar_positions


def positions(values):
    return calendar_positions(pd.Series(values), "when").tolist()


@pytest.mark.parametrize(
    "values",
    [
        [2001, 2002, 2004],
        [1990, 1995, 2005],
        [-1, 0, 2],
        [98, 99, 1],
        [90, 95, 5],
        ["99", "00", "02"],
        ["FY99", "FY00", "FY02"],
        ["98/99", "99/00", "01/02"],
        ["1998-99", "1999-2000", "2001-02"],
        ["1960-64", "1965-69", "1975-77"],
        ["2000-04", "2005-09", "2015-19"],
        [9912, 1, 3],
        [122001, 12002, 32002],
        [12.2009, 1.2010, 3.2010],
        [31122001, 31032002, 30092002],
        ["Mar", "Apr", "Jun"],
        pd.Categorical(["2001m9", "2001m10", "2001m12"], ordered=True),
        [2001.0, 2002.0, 2004.0],
        [200112, 200201, 200203],
        [200104, 200201, 200203],
        [200112, 200203, 200209],
        [200152, 200201, 200203],
        [20014, 20021, 20023],
        [20011231, 20020331, 20020930],
        [37256, 37346, 37529],
        [2001.75, 2002.0, 2002.5],
        [2001.917, 2002.0, 2002.167],
        [2001.4, 2002.1, 2002.3],
        np.array([2001.12, 2002.01, 2002.03], dtype="float32"),
        ["9", "10", "12"],
        ["2001", " 2002", "2004 "],
        ["2001.75", "2002.0", "2002.5"],
        ["2001.9", "2001.10", "2001.12"],
        ["2001-12-31", "2002-03-31", "2002-09-30"],
        ["2001-12-31T00:00:00Z", "2002-03-31 00:00", "2002/9/30"],
        ["31/12/2001", "31/03/2002", "30/09/2002"],
        ["12/31/2001", "3/31/2002", "9/30/2002"],
        ["31.12.99", "31.03.00", "30.09.00"],
        ["01/01/2001", "01/01/2002", "01/01/2004"],
        ["31dec2001", "31 March 2002", "Sep 30, 2002"],
        ["2001Q4", "2002-Q1", "Q3 2002"],
        ["2001:4", "2002:1", "2002:3"],
        ["2001M12", "2002m1", "2002-M03"],
        ["2001-12", "2002-01", "2002-03"],
        ["Dec 2001", "Jan 2002", "März 2002"],
        ["Dec-99", "Jan-00", "Mar-00"],
        ["2001H2", "2002H1", "2003H1"],
        ["2004-W53", "2005-W01", "2005-W03"],
        ["2001年12月", "2002年1月", "2002年3月"],
        ["2011/12", "2012/13", "2014/15"],
        ["2001 [YR2001]", "2002 [YR2002]", "2004 [YR2004]"],
        ["wave 9", "wave 10", "wave 12"],
        [datetime.date(2001, 1, 31), datetime.date(2001, 2, 28), datetime.date(2001, 4, 30)],
        pd.to_datetime(["2001-03-30", "2001-06-29", "2001-12-31"]),
        pd.to_datetime(["2001-01-05", "2001-01-12", "2001-01-26"]),
        pd.to_datetime(["2001-01-05", "2001-01-06", "2001-01-08"]),
        pd.to_datetime(["2001-03-24", "2001-03-25", "2001-03-27"]).tz_localize("Europe/Paris"),
        pd.to_datetime(["2001-01-05 10:00", "2001-01-05 11:00", "2001-01-05 13:00"]),
        pd.PeriodIndex(["2001Q4", "2002Q1", "2002Q3"], freq="Q"),
        pd.to_timedelta([1, 2, 4], unit="D"),
        pd.array([2001, 2002, 2004], dtype="Int32"),
        pd.Categorical(["Dec 2001", "Jan 2002", "Mar 2002"]),
        pd.Categorical([2001, 2002, 2004], ordered=True),
        pd.Categorical(["pre", "in", "late"], ["early", "pre", "in", "post", "late"], ordered=True),
    ],
    ids=lambda values: str(values[0]),
)
def test_two_neighbours_and_a_gap(values):
    assert positions(pd.Series(values).iloc[[2, 0, 1, 0]]) == [3, 0, 1, 0]


@pytest.mark.parametrize(
    "dates",
    [
        ["2001-01-04", "2001-01-05", "2001-01-08", "2001-01-10"],
        ["2001-01-06", "2001-01-07", "2001-02-20", "2001-06-11"],
    ],
)
def test_business_days_and_irregular_dates_are_ranked(dates):
    assert positions(pd.to_datetime(dates)) == [0, 1, 2, 3]


def test_periods_that_only_resemble_short_years_keep_their_order():
    for values in ([1, 2, 3, 60, 61], list(range(100)), [*range(40), *range(50, 100)]):
        assert positions(values) == [value - values[0] for value in values]


def test_uneven_years_keep_their_distances():
    assert positions([2000, 2002, 2005]) == [0, 2, 5]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([2002, np.nan, 2001], [1, -1, 0]),
        (["2001Q2", " ", None, "2001Q1"], [1, -1, -1, 0]),
        ([None, None], [-1, -1]),
        (pd.to_datetime(["2001-01-01", None]), [0, -1]),
        ([], []),
    ],
)
def test_missing_values(values, expected):
    assert positions(values) == expected


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["01/01/2001", "01/04/2001", "01/07/2001", "01/01/2002"], "cannot be told apart.*01/04/2001.*day_first"),
        (["31/03/2001", "06/30/2001"], "no one order"),
        (["15-03-31", "15-06-30", "16-03-31"], "its year or in its day"),
        (["2001", "total"], "'when' holds 'total'"),
        (["2001Q4", "2001Q5"], "2001Q5"),
        (["2001-02-30", "2001-03-30"], "2001-02-30"),
        (["2001", "2001Q1"], "mixes"),
        (["2001M01", "2001Q1"], "mixes"),
        ([2001, np.inf], "infinite"),
        (pd.Categorical(["01/01/2001", "01/07/2001", "01/01/2002"], ordered=True), "cannot be told apart"),
        ([2001.1, 2001.2, 2001.11], "October"),
    ],
)
def test_what_is_no_calendar_is_refused(values, message):
    with pytest.raises(PSTRError, match=message):
        positions(values)


@given(
    st.lists(st.integers(0, 400), max_size=30),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%YM%m", "%b %Y", "%B %y", "%Y%m%d", "%d%b%Y"]),
)
def test_month_ends_in_any_spelling_and_order(months, form):
    months = [*months, 1, 0]
    dates = pd.date_range("1985-01-31", periods=401, freq="ME")[months]
    assert positions(dates.strftime(form)) == months
