"""What is refused, what is asked and what is warned of."""

from random import Random

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmlib import InputError, fit, read_log
from pmlib.failure_log import read_groups
from tests.failure_log.logs import contents, options, read, warnings_of, write
from tests.helpers import ROOT

CASES = ROOT / "tests/cases"


@pytest.mark.parametrize(
    ("text", "choice", "failures"),
    [
        ("unit,time,event / a,5,replacement / a,9,end", "--event failure=replacement", [5]),
        ("unit,time,event / a,5,it's $HOME; x / a,9,end", """--event 'failure=it'"'"'s $HOME; x'""", [5]),
        ('unit,time,event / a,5,"b, c" / a,9,end', """--event 'failure="b, c"'""", [5]),
        ("time,censored / 9,0 / 5,1", "--event failure=0 --event end=1", [9]),
        ("time,cens / 9,0 / 5,1", "--event failure=1 --event end=0", [5]),
        ("time,status / 9,2 / 5,1", "--event failure=2 --event end=1", [9]),
        ("time,status / 9,yes / 5,no", "--event failure=no --event end=yes", [5]),
        ("System,Time,Type / 1,5,1 / 1,9,0", "--column event=Type", [5]),
        ("Werk Nr.,time,status / 1,5,1 / 1,9,0", "--column 'unit=Werk Nr.'", [5]),
        (",time,status / a,5,1 / a,9,0", "--column 'unit=column 1'", [5]),
        ("time,status,batch / 9,1,x / 5,0,x", "--column unit=none", [9]),
        ("id,asset,time,status / 1,a,5,1 / 2,a,9,0", "--column unit=asset", [5]),
        ("asset,hours,unit,status / a,5,hours,1 / a,9,hours,0", "--column unit=asset", [5]),
        ("ID,Functional location,time,status / 1,a,5,1 / 2,a,9,0", "--column 'unit=Functional location'", [5]),
        ("id,T,age,status / 1,5,61,1 / 2,9,70,0", "--column time=T", [5]),
        ("id,hours,OrderDate,status / 1,5,2024-01-31,1", "--column time=hours", [5]),
        ("id,time,time2,status / 1,2,5,1", "--column entry=time --column time=time2", [5]),
        ("id,time,status,failed / 1,5,0,1", "--column event=failed", [5]),
        ("id,t.start,t.stop,time,status / 1,2,5,3,1", "--column entry=t.start --column time=t.stop", [5]),
        ("id,hours,status,hours at purchase / 1,9,1,2", "--column 'entry=hours at purchase'", [9]),
        ("id,Hours,Reported,status / 1,5,2024-01-31,1", "--column time=Hours", [5]),
        ("days,fail / 5,2 / 6,0 / 18,1 / 8.5,3", "--column count=fail", [5, 5, 8.5, 8.5, 8.5, 18]),
        ("unit,time,event / a,30,failure / a,20,failure / a,50,end", "--times gap", [30, 50]),
        ("unit,time,event / a,30000,failure / a,31000,end", "--times age", [30000]),
        ("unit,time,event,qty / a,5,failure,3 / a,6,end,1", "--column count=qty", [5, 5, 5]),
        ("unit,time,event,start age / a,5,failure,3", "--column 'entry=start age'", [5]),
        ("unit,time,event,censored / a,5,failure,1", "--column event=event", [5]),
        ("id,time,status,kind / a,5,1,PM / a,7,1,CM", "--column event=kind", [7]),
        ("unit,time,event,completed / a,5,fail,2024-01-31 / b,2,fail,2024-03-01", "--column time=time", [2, 5]),
        ("time / 5 / 7 / 8", "--column unit=one", [5, 7, 8]),
        ("time / 8 / 7 / 5", "--column unit=none", [5, 7, 8]),
        ("time,status / 5,1 / 7,1 / 8,0", "--column unit=one", [5, 7]),
        ("hours,status / 5, / 9, / 7,", "--column event=none", [5, 7, 9]),
        ("hours,status,qty / 9,1,2 / 5,0,7", "--column count=qty", [9, 9]),
        ("hours,status,start age / 9,1,2 / 5,0,3", "--column 'entry=start age'", [9]),
        ("id,hours,status,count / 1,9,1,2 / 2,5,0,7", "--column unit=none", [9, 9]),
        ("unit,time,event,count / a,2,1,1 / a,3,1,2 / a,4,1,3", "--column count=none", [2, 3, 4]),
        ("id,start,stop,status / a,0,5,1 / a,0,3,1", "--times gap", [5, 8]),
        ("time,status,Number in State / 9,1,2 / 5,0,7", "--column 'count=Number in State'", [9, 9]),
        ("unit,time,end / a,5,10 / a,7,10", "--column until=end", [5, 7]),
        ("aircraft,time / a,5 / a,3 / a,4", "--times gap", [5, 8, 12]),
        ("id,ttf / a,3 / a,4", "--times gap", [3, 7]),
        ("time,event / 3,failure / 4,pm / 6,failure", "--column unit=one", [3, 6]),
        ("tbf / 3 / 4", "--column unit=one", [3, 7]),
        ("unit,date / a,2024-01-01 / a,2024-01-31", "--in-service first", [30]),
        ("unit,time,event / a,20240101,failure / a,20240131,failure", "--in-service first", [30]),
        ("unit,date,installed / a,01/02/2024,01/01/2024", "--dayfirst", [31]),
        ("unit,date,installed / a,01/02/2024,01/01/2024", "--monthfirst", [1]),
    ],
)
def test_two_readings_stop_with_an_option_that_works_as_pasted(tmp_path, text, choice, failures):
    with pytest.raises(InputError, match="log.csv") as stopped:
        read(tmp_path, text)
    choices = [line.strip() for line in str(stopped.value).splitlines()[1:]]
    assert choice in choices and len(choices) > 1
    assert contents(read(tmp_path, text, choice))[0] == failures


def test_an_order_type_is_not_taken_for_pm():
    with pytest.raises(InputError, match=r"row 2 .*'PM01' \(1 row\), 'PM02' \(1 row\)") as stopped:
        read_log(CASES / "sap_type.csv")
    assert "--event failure=PM01" in str(stopped.value) and "did you mean" not in str(stopped.value)


PLAIN, DATED = "unit,time,event / ", "--in-service 2024-01-01"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (PLAIN + "a,0,failure / a,3,end", "", "row 2 (unit 'a'): a failure at age 0"),
        (PLAIN + "a,1,failure / a,5,end / A,6,end", "", "row 4 (unit 'A'): a second end"),
        (PLAIN + "a,7,failure / a,5,end", "", "row 2 (unit 'a'): this event comes after"),
        (PLAIN + "a,1,failure / b,-1,failure", "", "row 3 (unit 'b'): time must not be negative"),
        (PLAIN + "a,1,failure / a,2,faliure", "", "row 3 (unit 'a'): unknown event 'faliure': did you mean 'failure'"),
        (PLAIN + "a,1,failure / a,2,", "", "row 3 (unit 'a'): the event is missing"),
        (PLAIN + "a,nan,failure", "", "row 2 (unit 'a'): time must be a finite number"),
        (PLAIN + "a,$5,failure", "", "row 2 (unit 'a'): time must be a finite number"),
        (PLAIN + ",1,failure", "", "row 2 (unit ''): the unit is missing"),
        (PLAIN + "a,1,-1 / a,2,1", "", "unknown event '-1'"),
        (PLAIN + "a,1,Left-censored", "", "known only to lie in an interval"),
        (PLAIN + "a,1,start / a,2,start / a,3,end", "", "row 3 (unit 'a'): this window opens before"),
        (PLAIN + "a,1,start / a,2,end / a,3,end", "", "row 4 (unit 'a'): a second end row"),
        (PLAIN + "a,1,start / a,2,end / a,3,fail / a,4,start", "", "row 4 (unit 'a'): this event lies outside"),
        (PLAIN + "a,1,fail / a,2,start / a,3,end", "", "row 2 (unit 'a'): this event lies outside"),
        ("id,entry,time,status / a,0,5,1 / a,4,9,0", "", "row 3 (unit 'a'): this window opens before"),
        ("id,entry,time,status / a,0,5,0 / a,0,9,1", "", "row 3 (unit 'a'): this event lies outside"),
        ("id,entry,time,status / a,,5,1 / a,5,9,0", "", "row 2 (unit 'a'): the entry is missing"),
        ("entry,time,status / 1,5,1 / 7,6,0", "", "row 3: 'time' is earlier than 'entry'"),
        ("entry,time,status / 1,5,1 / x,6,0", "", "row 3: entry must be a finite number"),
        ("time,status,count / 5,1,2 / 6,0,1.5", "", "row 3: the count must be a whole number"),
        ("time,status,count / 5,1,2 / 6,0,", "", "row 3: the count must be a whole number"),
        ("unit,time / a,5 / Total,5 / b,7", "", "row 3 (unit 'Total'): this looks like a row of totals"),
        ("id,hours,status / a,2,0 / a,5,0 / a,7,1", "", "row 3 (unit 'a'): a second end row. If these are readings"),
        ("id,hours,status / a,2,0 / a,7,1", "", "If 1 means still running, add --event failure=0 --event end=1"),
        ("hours,in operation / 9,1 / 5,0", "--column 'event=in operation'", "owners differ on which"),
        ("hours,status / 5,1 / 9+,1", "", "row 3: the + says that the unit still ran"),
        ("194 / 15 / 41", "", "there is no header"),
        ("194+ / 15 / 41", "", "there is no header"),
        ("id,done,hours,event / a,2024-01-05,2,fail / a,2024-02-05,3,fail", "", "--column time=done"),
        ("lower,upper,event / 1,2,failed", "", "pmlib cannot fit them"),
        (PLAIN + "a,2024-01-31,fail", "--times age", "add --times date"),
        (PLAIN + "a,2024-01-31,fail / a,2024-02-30,fail", DATED, "row 3 (unit 'a'): time must be a date"),
        (PLAIN + "a,2023-12-31,fail", DATED, "row 2 (unit 'a'): this date is before the unit entered service"),
        (PLAIN + "a,2024-03-01,fail", DATED + " --until 2024-02-01", "row 2 (unit 'a'): this date is after"),
        (PLAIN + "a,2024-03-01,fail", "--in-service 01/02/2024", "in_service must be a date such as 2024-01-31"),
        (PLAIN + "a,13/02/2024,fail / a,02/14/2024,fail", DATED, "row 2 has the day first, but '02/14/2024' in row 3"),
        (PLAIN + "a,13/02/2024,fail", DATED + " --monthfirst", "row 2 (unit 'a'): time must be a date with the month"),
        (PLAIN + "a,24-01-31,fail / a,24-02-05,fail", DATED, "may begin with the year"),
        ("id,date,installed / a,2024-02-01,2024-01-01 / a,2024-03-01,2024-02-01", "", "two dates of entering service"),
        (PLAIN + "a,5,fail", "--until 2024-01-01", "in_service and until go with dates"),
        (PLAIN + "a,5,fail", "--column time=tiem", "did you mean 'time'"),
        (PLAIN + "a,5,fail", "--column age=time", "unknown role 'age'"),
        (PLAIN + "a,5,fail", "--column time", "ROLE="),
        (PLAIN + "a,5,fail", "--column time=time --column time=unit", "time is given twice"),
        (PLAIN + "a,5,fail", "--column time=time --column entry=time", "given for two roles"),
        (PLAIN + "a,5,x", "--event failure=x --event pm=X", "cannot mean both"),
        (PLAIN + "a,5,x", "--drop-other-events", "every row is dropped"),
        (PLAIN + "a,2019,failure / a,2022,failure / a,2024,end", "", "subtract the year"),
        (PLAIN + " / ".join(f"a,{k},failure" for k in (1, 1, 2, 2, 3, 3)), "", "exported twice"),
        (PLAIN + "a,5,failure / b,5,oil", "--drop-other-events", "leaves out 1 unit, such as 'b'"),
        (PLAIN + "a,5,leak / a,6,crack", "--event failure=leak,crak --drop-other-events", "'crack' would be dropped"),
        ("unit,time,event,entry / a,5,failure,3 h", "", "'entry' does not hold plain numbers"),
        ("id,time,status,measure / 1,5,1,days / 2,90,1,hours", "", "several units of measure"),
        ("life,suspended / 1,5 / 2,6 / 3,7 / 4,8", "--column unit=none --column event=none", "give them end rows"),
        ("engine hours / 1 450 / 1 200 / 2 300", "", "may be one heading over numbers"),
        ("unit,time / a,5 / a,7 / Total,12", "", "row 4 (unit 'Total'): this looks like a row of totals"),
        (PLAIN + "a,5,failure / a,7,failure / a", "", "row 4 (unit 'a'): the event is missing"),
        (PLAIN + "a,5,1 / a,7,0 / Source pump,soon,1", "", "row 4 (unit 'Source pump'): time must be a finite"),
        ("unit,time / a,5", "--event failure=x", "there is no event column"),
    ],
)
def test_a_bad_log_gets_a_clear_error(tmp_path, text, line, words):
    with pytest.raises(InputError) as refused:
        read(tmp_path, text, line)
    assert words in str(refused.value)


@pytest.mark.parametrize(
    ("text", "line", "sign"),
    [
        ("start,end,count / 0,5,2 / 5,9,3", "--column unit=none", "somewhere between the two"),
        ("hours,inspected,count / 4,39,2 / 9,53,4", "--column unit=none --column event=none", "'inspected'"),
        ("lower,upper / 2,4 / 3,", "--column time=upper --column unit=none --column event=none", "'lower'"),
        ("unit,time,event,Last inspection / a,5,failure,3", "", "'Last inspection'"),
        ("entry,time,status / 0,5,1 / 5,9,1 / 5,9,1 / 0,9,0", "", "from 'entry' to 'time'"),
        ("hours,status / 5,found cracked / 9,censored", "", "'found cracked'"),
        ("inspection hours,failed / 5,1 / 9,0", "", "'inspection hours'"),
        ("hours,status,left censored / 5,1,0 / 9,1,1", "", "'left censored'"),
        ("hours,censoring / 5,none / 9,left", "--column event=none --column unit=none", "'left'"),
        ("hours,status,kind / 5,1,exact / 9,1,IntervalCensored", "", "'IntervalCensored'"),
        ("hours,event / 5,failed / 9,Left censored", "--event 'failure=Left censored'", "'Left censored'"),
        ("hours,event / 5,failed / 9,found failed", "--drop-other-events", "'found failed'"),
        ("hours / 5 / <9", "", "row 3"),
        ("hours,count / 0-100,5 / 101-200,2", "", "row 2"),
        ("from,to,count / 1,10,5 / 21,30,2", "--column entry=from --column time=to", "from 'from' to 'to'"),
        ("hours,count / 100,9 / 200,4 / 300,1 / 500,2", "", "as if in bins"),
        ("id,start,stop,count / a,0,10,3 / a,10,20,2 / a,20,30,4 / a,30,40,1", "", "as if in bins"),
        ("unit,date,count / a,2024-01-31,3 / a,2024-02-29,2 / a,2024-03-31,4 / a,2024-04-30,2", DATED, "in bins"),
    ],
)
def test_failures_that_were_found_afterwards_are_refused_by_name(tmp_path, text, line, sign):
    with pytest.raises(InputError, match=f"{sign}.*left-censored, interval-censored or inspection data"):
        read(tmp_path, text, line)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("side", "left"), ("notes", "found broken"), ("left censored", "0"), ("inspected", "1"), ("right tread", "7")],
)
def test_words_that_only_sound_like_that_are_left_alone(tmp_path, heading, cell):
    assert contents(read(tmp_path, f"unit,time,event,{heading} / a,5,failure,{cell}"))[0] == [5]


def test_hours_worked_are_not_taken_for_the_time_whichever_kind_of_time_is_named():
    for times in (None, "gap", "age"):
        with pytest.raises(InputError, match="spent on the job(.|\n)*--column time=completed"):
            read_log(CASES / "labour.csv", times=times)


def test_a_meter_that_rises_is_the_time_beside_any_dates(tmp_path):
    assert contents(read(tmp_path, "id,done,hours,status / a,2024-01-31,5,1 / a,2024-02-05,9,0")) == ([5], [(0, 9)])


def test_numbered_modes_are_events_if_the_user_says_so(tmp_path):
    log = read(tmp_path, "hours,failure / 5,1 / 6,0 / 7,2 / 8,3", "--event failure=1,2,3 --event end=0")
    assert contents(log)[0] == [5, 7, 8]


def test_until_takes_in_the_rows_of_its_own_day(tmp_path):
    log = read(tmp_path, PLAIN + "a,2024-01-11 12:00,fail / b,2024-01-03 00:00,fail", DATED + " --until 2024-01-11")
    assert contents(log) == ([2, 10.5], [(0, 10.5), (0, 10.5)])


def test_a_bad_dataframe_is_named_by_its_index():
    with pytest.raises(InputError, match="the DataFrame, row 12 .*time must be a finite number"):
        read_log(pd.DataFrame({"unit": "a", "time": [1, None], "event": "failure"}, index=[11, 12]))


@pytest.mark.parametrize(
    ("name", "words", "settled"),
    [
        ("gaps", "--times gap", "--times gap"),
        ("date_serials", "may be dates", "--times date --in-service first"),
    ],
)
def test_a_plain_log_that_may_not_hold_ages_is_asked_about(name, words, settled):
    with pytest.raises(InputError, match=words):
        read_log(CASES / f"{name}.csv")
    assert not warnings_of(read_log(CASES / f"{name}.csv", **options(settled)))


def test_counts_in_bins_are_refused_as_interval_data():
    with pytest.raises(InputError, match="interval-censored"):
        read_log(CASES / "binned_counts.csv")


def test_counts_at_even_times_are_fitted_once_the_times_are_confirmed(tmp_path):
    log = read(tmp_path, "life,count / 1,2 / 2,2 / 3,2 / 4,1", "--times age")
    assert contents(log)[0] == [1, 1, 2, 2, 3, 3, 4]


def test_one_machines_failures_are_not_taken_for_lives():
    line = "--column event=Type --event failure=-1"
    with pytest.raises(InputError, match="--column unit=one"):
        read_log(CASES / "one_machine.csv", **options(line))
    found = fit(CASES / "one_machine.csv", **options(f"{line} --column unit=one"))
    assert (found.shape, found.scale) == pytest.approx((1.380769, 234.806), rel=1e-5)


@pytest.mark.parametrize(
    "text", ["hours,status / 5,1 / 6,0 / 8,1", "hours,status / 5,1 / 6,1 / 8,0 / 8,0", "ttf / 5 / 6 / 8"]
)
def test_sorted_lives_that_cannot_be_one_machine_are_not_asked_about(tmp_path, text):
    assert read(tmp_path, text).one_life_each


METER = "id,hours,status / a,2,0 / b,3,0 / a,5,0 / a,7,1 / b,9,0"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (PLAIN + "a,5,failure / Total,5,", "", "row 3 looks like a footer or a row of totals"),
        ("unit,time / a,5 / a,7 / Exported by Kim", "--until 9", "row 4 looks like a footer"),
        ("unit,time / a,5 / a,7 / All times are in hours", "", "row 4 looks like a footer"),
        ("hours,status / 5,1 / 7,0 / Total,1", "", "row 4 looks like a footer"),
        (PLAIN + "a,5,x", "--event failure=x,y", "--event names 'y'"),
        (METER, "--column unit=none", "run like one meter's"),
    ],
)
def test_what_no_default_gets_wrong_is_a_warning(tmp_path, text, line, words):
    (warning,) = warnings_of(read(tmp_path, text, line))
    assert words in warning


@pytest.mark.parametrize("name", ["Source pump", "Report 7", "Page", "Notes", "Generated steam unit", "#4", "Total P"])
@pytest.mark.parametrize(
    "rows",
    [
        "unit,time / a,5 / a,7 / {0},3 / {0},4",
        "unit,time,status / a,5,1 / a,7,0 / {0},3,1",
        "unit,time,status / a,5,1 / a,7,1 / {0},3,0",
        "unit,time,status / a,5,1 / a,7,1 / {0},,0",
        "unit,time,event / a,5,Z1 / a,7,Z1 / {0},3,Z1",
    ],
)
def test_no_row_of_data_is_dropped_as_a_footer(tmp_path, name, rows):
    log = read(tmp_path, rows.format(name), "--until 9" + " --event failure=Z1" * ("Z1" in rows))
    assert log.names == ["a", name] and not warnings_of(log)


@pytest.mark.parametrize("name", ["C5", "#4", "Source pump", "Main feed pump"])
def test_a_last_unit_that_never_failed_is_no_footer(tmp_path, name):
    assert read(tmp_path, f"unit,time / a,5 / a,7 / {name},", "--until 9").names == ["a", name]


def test_the_reading_says_how_to_reverse_a_status_whose_heading_does_not_explain_it(tmp_path):
    log = read(tmp_path, "hours,status / 5,0 / 9,1 / 3,0 / 9,1 / 9,1")
    assert "If 1 means still running, add --event failure=0" in log.reading


def test_two_known_headings_over_what_may_be_thousands_are_two_columns(tmp_path):
    assert contents(read(tmp_path, "unit time / 1 200 / 1 450 / 2 300"))[0] == [200, 300, 450]


def test_a_column_of_numbers_is_noticed_below_many_cells_of_text(tmp_path):
    rows = [f"{unit},9,failure,{'NA' if unit < 1500 else 3}" for unit in range(1502)]
    with pytest.raises(InputError, match="entry=start age"):
        read(tmp_path, " / ".join(["unit,time,event,start age", *rows]))


def test_one_date_of_entering_service_holds_for_all_of_a_units_rows_whatever_the_option_says(tmp_path):
    text = "unit,date,installed / a,2024-02-11,2024-02-01 / a,2024-02-21, / b,2024-01-06,"
    assert contents(read(tmp_path, text, DATED))[0] == [5, 10, 20]


@pytest.mark.parametrize("name", ["late_entry", "count_column", "one_life_each", "ten_failures"])
def test_a_clear_log_gets_no_warning(name):
    assert not warnings_of(read_log(CASES / f"{name}.csv"))


def test_a_name_in_two_spellings_of_unicode_is_one_unit_and_one_in_two_encodings_is_refused(tmp_path):
    assert read(tmp_path, PLAIN + "Pümp,5,failure / Pu\u0308mp,9,end").names == ["Pümp"]
    (tmp_path / "log.csv").write_bytes("unit,time,event\nPümp,5,failure\n".encode() + "Pümp,9,end".encode("cp1252"))
    with pytest.raises(InputError, match="read as cp1252.*--encoding"):
        read_log(tmp_path / "log.csv")


def test_a_message_that_quotes_a_foreign_word_names_the_encoding(tmp_path):
    (tmp_path / "log.csv").write_bytes("unit,time,event\na,5,отказ\n".encode("cp1251"))
    with pytest.raises(InputError, match="read as cp1252.*--encoding"):
        read_log(tmp_path / "log.csv")
    assert read_log(tmp_path / "log.csv", encoding="cp1251", event="failure=отказ").failures == 1


@pytest.mark.parametrize("names", [("ア", "ヂ"), ("ー", "―"), ("高", "工")])
def test_two_units_are_never_merged_by_a_wrong_encoding(tmp_path, names):
    (tmp_path / "log.csv").write_bytes("unit,time\n{},5\n{},7\n".format(*names).encode("shift_jis"))
    with pytest.raises(InputError, match="--encoding"):
        read_log(tmp_path / "log.csv")
    assert read_log(tmp_path / "log.csv", encoding="shift_jis").names == list(names)


def test_dates_that_a_spreadsheet_may_have_swapped_are_asked_about(tmp_path):
    frame = pd.DataFrame({"unit": "a", "date": [pd.Timestamp("2024-03-02"), "13/02/2024"]})
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    with pytest.raises(InputError, match="did not swap"):
        read_log(tmp_path / "log.xlsx", in_service="2024-01-01")
    assert contents(read_log(tmp_path / "log.xlsx", in_service="2024-01-01", dayfirst=True))[0] == [43, 61]


HEADINGS = ["unit", "time", "event", "count", "entry", "installed", "date", "mode", "start", "stop", "status", "gap"]
CELLS = ["", "a", "0", "1", "2", "7.5", "-1", "fail", "pm", "end", "start", "2024-01-31", "1/2/24", "45000", "Total"]
FLAGS = ["--times gap", "--times date", "--in-service first", "--until 2024-06-01", "--drop-other-events", "--dayfirst"]
FLAGS += ["--column unit=none", "--column unit=one", "--column event=none", "--in-service 2020-01-01"]


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_any_table_gives_a_log_or_a_clear_error(tmp_path, seed):
    random = Random(seed)
    headings = ["time", *random.sample(HEADINGS[:1] + HEADINGS[2:], random.randint(0, 3))]
    pools = [random.sample(CELLS, random.randint(1, 3)) for _ in headings]
    rows = [",".join(map(random.choice, pools)) for _ in range(random.randint(1, 4))]
    path = write(tmp_path, " / ".join([",".join(headings), *rows]))
    chosen = options(" ".join(random.sample(FLAGS, random.randint(0, 2))))
    try:
        logs = (
            read_groups(path, headings[-1], **chosen).values() if random.random() < 0.3 else [read_log(path, **chosen)]
        )
    except InputError as error:
        logs = [error]
    for log in logs:
        assert isinstance(log, InputError) or ((log.failure_times > 0).all() and (log.ends > log.starts).all())


@pytest.mark.parametrize(("entry", "until"), [(0, "5000"), (1, "last")])
def test_a_guess_at_the_decimal_mark_never_puts_the_times_out_of_scale(tmp_path, entry, until):
    (path := tmp_path / "log.tsv").write_text(f"unit\ttime\tentry\nA\t1.200\t{entry}\nA\t3.500\t{entry}\n")
    with pytest.raises(InputError, match="'1.200' is ambiguous"):
        read_log(path, until=until)
    assert read_log(path, until=until, decimal=",").failure_times.tolist() == [1200, 3500]
    assert entry or read_log(path, until=5).failure_times.tolist() == [1.2, 3.5]
