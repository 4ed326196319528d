import datetime
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib.tables import dates

DAY = 45322  # what a spreadsheet stores for 31 January 2024


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "2024.01.31", "2024年1月31日", "20240131", "45322", 45322, 20240131.0, 1706659200),
        *("31/01/2024", "31.1.24", "31-Jan-24", "31JAN2024", "31 January 2024", "31st of January, 2024"),
        *("Jan 31, 2024", "Wednesday, January 31st 2024", "2024-Jan-31", "31. Januar 2024", "31 janv. 2024"),
    ],
)
def test_the_usual_spellings(cell):
    assert dates.is_date(cell) and dates.read([cell]).day_first == DAY


@pytest.mark.parametrize(
    "clock",
    [
        " 18:00",
        "T18:00:00",
        "T18:00:00.000Z",
        " 6:00 PM",
        ", 6:00:00 p.m.",
        "T20:00:00+02:00",
        " 14:30 -0330",
        " 19:00 GMT+0100",
    ],
)
def test_the_time_of_day(clock):
    assert dates.read([f"2024-01-31{clock}"]).day_first == DAY + 0.75


def test_a_day_may_end_at_24_00():
    assert dates.read(["30.01.2024 24:00:00"]).day_first == DAY


@pytest.mark.parametrize(
    "cell", ["", "2024-02-30", "2024-01", "Jan 2024", "12:30", 2024, "1.5", "a b c", "1/2/3/4", "²-²-²²"]
)
def test_what_is_no_date(cell):
    assert np.isnan(dates.read([cell])).all()


@given(st.dates(datetime.date(1950, 1, 1), datetime.date(2049, 12, 31)), st.sampled_from("Yy"))
def test_each_order_gives_its_own_reading(day, year):
    serial = DAY + (day - datetime.date(2024, 1, 31)).days
    assert dates.read([day.strftime(f"%d/%m/%{year}")]).day_first == serial
    readings = dates.read([day.strftime(f"%m/%d/%{year}")])
    assert readings.month_first == serial and math.isnan(readings.day_first[0]) == (day.day > 12)
