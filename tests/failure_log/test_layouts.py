import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmlib import InputError, read_log
from tests.failure_log.logs import contents, read, warnings_of, write

TWO_MACHINES = [10, 20, 40], [(0, 30), (0, 50)]
LIVES = [10, 10, 30], [(0, 10), (0, 10), (0, 20), (0, 30)]
WINDOWS = [15, 50], [(10, 20), (40, 60)]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("unit,time,event / a,10,failure / a,40,failure / a,50,end / b,20,failure / b,30,end", ""),
        ("unit,time,event / b,30,END / A,50,end / a,40,Failure / a,10,failure / b,20,failure", ""),
        ("AssetID;Hours (h);Status / a;10,0;1,0 / a;40,0;1,0 / a;50,0;0,0 / b;20,0;1 / b;30,0;0", ""),
        ("Engine no,miles,what / a,10,Fail / a,40,failed / a,50,Censored / b,20,CM / b,30,suspended", ""),
        ("id,asset name,days,failed / 1,a,10,yes / 1,a,40,yes / 1,a,50,no / 2,b,20,yes / 2,b,30,no", ""),
        ("Plant 7,,, / Unit,hours,, / ,vehicle,km,status / 1,a,10,F / 2,a,40,F / 3,a,50,S / 4,b,20,F / 5,b,30,S", ""),
        ("unit,time,event / a,10,1 / b,20,1 / a,30,1 / b,10,0 / a,10,0", "--times gap"),
        ("unit,time between failures,event / a,10,1 / a,30,1 / a,10,0 / b,20,1 / b,10,0", ""),
        ("id,start,stop,status / a,0,10,1 / a,10,25,0 / a,25,40,1 / a,40,50,0 / b,20,30,0 / b,0,20,1", ""),
        ("id,tstart,time,status / a,0,10,1 / a,10,30,1 / a,40,10,0 / b,0,20,1 / b,20,10,0", "--times gap"),
        ("unit,time,event,count / a,10,1,1 / a,25,1,0 / a,40,1,1 / a,50,0, / b,20,1,1 / b,30,1,0", ""),
        (
            'Nr,Alter,Art / a,10,"x, y" / a,40,Z 1 / a,45,oil / a,50, / b,20,z  1 / b,30,',
            """--column unit=nr --column time=Alter --column event=Art --event 'failure="x, y",Z 1' --event end= """
            "--drop-other-events",
        ),
        (
            "unit,date,event / a,2024-01-11,1 / a,2024-02-10,1 / b,2024-01-21,1 / b,2024-01-31,0",
            "--in-service 2024-01-01 --until 2024-02-20",
        ),
        (
            "unit,date,time,installed / a,11.1.2024,08:00,1.1.2024 / a,10.2.2024,9:30, / b,10.2.2024,7:00,21.1.2024",
            "--until 20.02.2024",
        ),
        (
            "unit,date / a,2024-01-01 / a,2024-01-01 / a,2024-01-11 / a,2024-02-10 / b,2024-01-21 / b,2024-02-10",
            "--in-service first --until 2024-02-20",
        ),
        ("unit,time,until / a,10,50 / a,40, / b,20,30", ""),
        ("unit,gap,end of observation / a,10,50 / a,30,50 / b,20,30", ""),
        (
            "unit,date,retired / a,2024-01-11, / a,2024-02-10, / b,2024-01-21,2024-01-31",
            "--in-service 2024-01-01 --until 2024-02-20",
        ),
        (
            "unit,time / a,45292 / a,45302 / a,45332 / b,45312 / b,45332",
            "--times date --in-service first --until 45342",
        ),
    ],
)
def test_each_way_of_keeping_one_history_gives_that_history(tmp_path, text, line):
    log = read(tmp_path, text, line)
    assert contents(log) == TWO_MACHINES and not warnings_of(log) and log.pm_count == 0


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("time,event / 10,True / 30,True / 20,False / 10,True", ""),
        ("hours,event,count / 10,Failed,2 / 15,Failed,0 / 20,Censored,1 / 30,Failed,1", ""),
        (
            "id,time,status,n / 1,10,2,2 / 2,20,1,1 / 3,30,2,1",
            "--column count=n --column unit=none --event failure=2 --event end=1",
        ),
        ("hours / 10 / 30 / 20+ / 10", ""),
        ("hours status / 10 1 / 30 1 / 20+ 0 / 10 1", ""),
        ("hours,n / 10,2 / 20 +,1 / 30,1", "--column count=n"),
        ("time,status / 10:00,1 / 30:00:00,1 / 20:00,0 / 10:00,1", ""),
        ("id,hours at failure,last seen / a,10,50 / b,30,30 / c,,20 / d,10,", ""),
        ("time,censored / 10,0 / 30,0 / 20,1 / 10,0", "--event failure=0 --event end=1"),
        (
            "serial,installed,failure date / a,2024-01-01,2024-01-11 / b,2024-01-05,2024-01-15 / "
            "c,2024-02-01, / d,2024-01-01,2024-01-31",
            "--until 2024-02-21",
        ),
    ],
)
def test_one_life_a_row(tmp_path, text, line):
    assert contents(read(tmp_path, text, line)) == LIVES


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("unit,time,event / a,10,Start / a,15,Fail / a,20,End / a,40,Start / a,50,Fail / a,60,End", ""),
        ("unit,time,event / a,10,start / a,15,fail / a,20,end / a,30,start / a,30,end / a,40,start / a,50,start / "
         "a,50,fail / a,50,end / a,60,end", ""),
        ("unit,entry,time,event / a,10,15,1 / a,15,20,0 / a,40,50,1 / a,50,60,0", ""),
        ("unit,entry,time,event / a,10,15,1 / a,10,20,0 / b,40,50,1 / b,,60,0", ""),
        ("unit,entry,time,event / a,10,5,1 / a,10,5,0 / b,40,10,1 / b,40,10,0", "--times gap"),
        ("time,event / 10,start / 15,fail / 20,end / 40,start / 50,fail / 60,end", "--column unit=one"),
        (
            "unit,entry date,date,event / a,2024-01-11,2024-01-16,1 / a,2024-01-11,2024-01-21,0 / "
            "b,2024-02-10,2024-02-20,1",
            "--in-service 2024-01-01 --until 2024-03-01",
        ),
    ],
)  # fmt: skip
def test_windows_and_late_entry(tmp_path, text, line):
    assert contents(read(tmp_path, text, line)) == WINDOWS


def test_the_gap_of_a_dropped_row_still_passed(tmp_path):
    text = "unit,time,event / a,10,failure / a,5,oil / a,5,failure / a,9,oil"
    assert contents(read(tmp_path, text, "--times gap --drop-other-events")) == ([10, 20], [(0, 20)])


def test_tied_failures_in_start_and_stop_rows(tmp_path):
    text = "id,start,stop,status / a,0,5,1 / a,5,5,1 / a,5,9,0 / a,9,9,0"
    assert contents(read(tmp_path, text)) == ([5, 5], [(0, 9)])


@given(st.lists(st.lists(st.integers(1, 9), min_size=2, max_size=5), min_size=1, max_size=4), st.randoms())
def test_ages_gaps_intervals_and_dates_agree(tmp_path, fleet, random):
    rows = []
    for unit, gaps in enumerate(fleet):
        events = [*random.choices(["failure", "pm"], k=len(gaps) - 1), "end"]
        rows += zip([unit] * len(gaps), gaps, np.cumsum(gaps), events, strict=True)
    frame = pd.DataFrame(rows, columns=["unit", "gap", "age", "event"])
    frame = frame.assign(start=frame.age - frame.gap, installed=pd.to_datetime(frame.unit * 400, unit="D"))
    frame["date"] = frame.installed + pd.to_timedelta(frame.age, unit="D")
    shuffled = frame.sample(frac=1, random_state=0)
    layouts = [frame[["unit", "gap", "event"]], shuffled[["unit", "start", "age", "event"]]]
    layouts += [shuffled[["unit", "installed", "date", "event"]], frame.set_index("unit")[["age", "event"]]]
    layouts.append(frame[["unit", "event"]].assign(time=frame.date - frame.installed))
    failures = sorted(frame.age[frame.event == "failure"])
    resets = frame[frame.event != "failure"]
    stretches = sorted(zip(resets.groupby("unit").age.shift(fill_value=0), resets.age, strict=True))
    for layout in layouts:
        assert contents(read_log(layout, times="age" if "age" in layout else None)) == (failures, stretches)


def test_date_cells_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "Date"])
    for row in (["Asset", "Date"], [7, datetime.date(2024, 2, 1)], [7, datetime.datetime(2024, 3, 1, 12)]):
        (book["log"] if "log" in book else book.create_sheet("log")).append(row)
    book.save(tmp_path / "log.xlsx")
    log = read_log(tmp_path / "log.xlsx", in_service=datetime.date(2024, 1, 1))
    assert contents(log) == ([31, 60.5], [(0, 60.5)]) and log.names == ["7"] and "sheet 'log'" in log.reading


def test_the_reading_says_what_was_used_and_what_was_not(tmp_path):
    text = "Engine,Days,Type,Cost,Empty / a,5,PM01,3, / a,5,PM01,3, / a,7,PM02,1, / a,9,end,,"
    log = read_log(write(tmp_path, text), column={"event": "type"}, event={"failure": ["pm01"]}, drop_other_events=True)
    assert log.reading.splitlines() == [
        "Read 4 rows: unit is 'Engine', time is 'Days' (ages), event is 'Type'.",
        "Unused columns: 'Cost'.",
        "Events: failure is 'PM01' (2 rows); end is 'end' (1 row).",
        "Dropped: 'PM02' (1 row).",
        "The log has 1 failure row with the unit and time of another, each counted.",
    ]


@pytest.mark.parametrize(
    "others", ["note,note,", "id,hours,status", "entry,count,date", "quantity,start,in_service", "type,age,censored"]
)
@pytest.mark.parametrize("cells", ["x,y,z", "2024-01-31,,2024-01-31"])
def test_other_columns_leave_a_plain_log_as_it_was(tmp_path, others, cells):
    rows = ["a,10,failure", "a,40,failure", "a,50,end", "b,20,failure", "b,30,end"]
    lines = [f"{row},{cells}" for row in rows]
    assert contents(read(tmp_path, " / ".join([f"unit,time,event,{others}", *lines]))) == TWO_MACHINES


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ".")])
def test_a_long_log_keeps_its_values_names_and_row_numbers(tmp_path, delimiter, mark):
    times = np.sort(np.random.default_rng(0).random(200) * 1000)
    frame = pd.DataFrame({"unit": ["1.10", "1.1"] * 100, "time": times, "event": "failure"})
    text = "Title\n\n" + frame.to_csv(index=False, sep=delimiter, decimal=mark, lineterminator="\n")
    log = read(tmp_path, text)
    assert contents(log)[0] == pytest.approx(times, rel=1e-14) and log.names == ["1.10", "1.1"]
    for bad, words in (("-1", "negative"), ("inf", "got 'inf'"), ("", "got ''")):
        for blank_lines in (0, 1):
            with pytest.raises(InputError, match=f"row {204 + blank_lines} .*{words}"):
                read(tmp_path, text + "\n" * blank_lines + delimiter.join(["x", bad, "pm"]))


def test_names_that_differ_by_more_than_case_and_spacing_are_different_units(tmp_path):
    assert read(tmp_path, "unit,time / P-1,5 / P 1,6 / P_1,7 / p  1,8").names == ["P-1", "P 1", "P_1"]
