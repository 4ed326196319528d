"""Who was watched, from when to when, and what is asked of a log that does not say."""

import json

import pytest
from click.testing import CliRunner

import pmlib
from pmlib import InputError
from pmlib.cli import main
from pmlib.failure_log import LogOptions, read_groups
from pmlib.fitting import Settings
from tests.failure_log.logs import contents, options, read, write
from tests.helpers import ROOT, command

REFERENCE = json.loads((ROOT / "tests/reference/watching.json").read_text(encoding="utf-8"))
ORDERS = "unit,installed,date / a,2024-01-01,2024-01-21 / a,2024-01-01,2024-01-31 / b,2024-01-26,2024-02-10"
AGES = "unit,time,event / a,10,failure / a,20,failure / b,5,failure / b,30,end / c,8,pm"


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["file"])
def test_fits_that_were_computed_elsewhere(case):
    found = json.loads(command("fit", ROOT / case["file"], *case["options"], "--json").stdout)
    fits = {each["group"]: each for each in found} if isinstance(found, list) else {"": found}
    for name, expected in (case["result"] if isinstance(found, list) else {"": case["result"]}).items():
        assert {key: fits[name][key] for key in expected} == pytest.approx(expected, rel=1e-4)


def test_the_command_and_the_notebook_offer_every_option_with_its_default():
    assert LogOptions(**options("")).model_dump(exclude={"column", "event"}).items() <= vars(Settings()).items()
    assert Settings().options == LogOptions()
    with pytest.raises(InputError, match="did you mean 'since'"):
        pmlib.read_log("log.csv", sinse="new")


def offered(message):
    return [line.strip() for line in message.splitlines() if line.startswith("    --")]


@pytest.mark.parametrize(
    ("text", "line", "watched"),
    [
        (
            ORDERS,
            "",
            {
                "--since new": [(0, 15), (0, 30)],
                "--since 2024-01-21": [(0, 15), (20, 30)],
                "--until last": [(0, 15), (0, 30)],
                "--until 2024-02-10": [(0, 15), (0, 40)],
            },
        ),
        (
            ORDERS,
            "--since 2024-01-11",
            {"--until last": [(0, 15), (10, 30)], "--until 2024-02-10": [(0, 15), (10, 40)]},
        ),
        (ORDERS, "--until 2024-02-20", {"--since new": [(0, 25), (0, 50)], "--since 2024-01-21": [(0, 25), (20, 50)]}),
        ("unit,time,event / a,5,failure / a,9,end", "", {"--since new": [(0, 9)], "--since 5": [(5, 9)]}),
        ("unit,time,event / a,5,1 / a,9,0", "--column entry=none", {"--since new": [(0, 9)], "--since 5": [(5, 9)]}),
        ("unit,gap / a,10 / a,2.5 / b,4", "--until last", {"--since new": [(0, 4), (0, 12.5)]}),
        (
            "unit,gap / a,10 / a,2.5 / b,4",
            "--since new",
            {"--until last": [(0, 4), (0, 12.5)], "--until 12.5": [(0, 12.5), (0, 12.5)]},
        ),
        (
            "unit,entry,time / a,2,5 / a,2,9 / b,3,4",
            "",
            {"--until last": [(2, 9), (3, 4)], "--until 9": [(2, 9), (3, 9)]},
        ),
        (
            "unit,time,until / a,5,7 / a,6, / b,3, / c,9,",
            "--since new",
            {"--until last": [(0, 3), (0, 7), (0, 9)], "--until 9": [(0, 7), (0, 9), (0, 9)]},
        ),
    ],
)
def test_what_is_not_stated_is_asked_for_with_options_that_work_as_pasted(tmp_path, text, line, watched):
    assert offered(read(tmp_path, text, line).unstated) == list(watched)
    for choice, stretches in watched.items():
        log = read(tmp_path, text, f"{line} {choice}")
        assert contents(log)[1] == stretches and choice.split()[0] not in log.unstated


@pytest.mark.parametrize(
    ("text", "line", "lives"),
    [
        ("unit,time,event / a,5,failure / a,9,end / b,20,end", "--since new", False),
        ("unit,time / a,5 / a,9", "--since 2 --until last", False),
        ("unit,time,event,entry / a,5,failure,0 / a,9,end,0", "", False),
        ("unit,time,until / a,5,9 / a,6,", "--since new", False),
        ("unit,time,event / a,2,start / a,5,failure / a,9,end / b,1,start / b,20,end", "", False),
        (ORDERS, "--since 2024-01-11 --until 2024-03-01", False),
        ("unit,date / a,2024-01-01 / a,2024-02-01 / b,2024-01-05", "--in-service first --until 2024-03-01", False),
        ("hours / 9 / 5", "", True),
        ("id,hours,status / a,9,1 / b,5,0", "", True),
        ("id,hours to failure / a,9 / b,5", "", True),
        ("serial,installed,date / a,2024-01-01,2024-01-11 / b,2024-01-05,", "--until 2024-02-21", True),
    ],
)
def test_a_stated_window_and_a_table_of_lives_are_not_questioned(tmp_path, text, line, lives):
    log = read(tmp_path, text, line)
    assert not log.unstated and log.one_life_each == lives


def test_named_units_that_each_failed_once_may_be_lives_or_an_extract(tmp_path):
    assert "--column unit=none" in offered(read(tmp_path, "unit,time / a,5 / b,9").unstated)
    assert not read(tmp_path, "unit,time / a,5 / b,9", "--column unit=none").unstated


def test_a_dated_log_stops_the_fit_until_it_is_told_what_was_watched(tmp_path):
    stopped = CliRunner().invoke(main, ["fit", str(write(tmp_path, ORDERS))])
    assert stopped.exit_code == 2 and not stopped.stdout
    assert offered(stopped.stderr) == ["--since new", "--since 2024-01-21", "--until last", "--until 2024-02-10"]
    assert "is right if the log holds each unit's whole life" in stopped.stderr


def test_all_that_a_dated_log_lacks_is_asked_in_one_message(tmp_path):
    text = "unit,date,event / a,01/02/2024,Z1 / a,03/02/2024,Z1 / b,05/03/2024,Z1"
    with pytest.raises(InputError) as stopped:
        read(tmp_path, text)
    answers = ["--event failure=Z1", "--in-service first", "--dayfirst", "--since new", "--until last"]
    assert set(answers) <= set(offered(str(stopped.value)))
    log = read(tmp_path, text, " ".join(answers))
    assert contents(log)[0] == [2] and not log.unstated


def test_a_group_is_offered_the_window_of_the_whole_file(tmp_path):
    path = write(tmp_path, "unit,time,site / a,5,x / a,7,x / b,9,y / b,20,y")
    assert "--until 20" in offered(read_groups(path, "site", column="event=none")["x"].unstated)


def test_since_holds_for_the_units_that_entered_before_it(tmp_path):
    text = "unit,entry,time,event / a,0,15,1 / a,0,30,0 / b,12,20,0"
    assert contents(read(tmp_path, text, "--since 10"))[1] == [(10, 30), (12, 20)]


@pytest.mark.parametrize(("renews", "lives"), [("unit", [1, 2]), ("part", [2, 5])])
def test_a_part_is_renewed_by_its_own_failures_and_pms_and_by_a_pm_of_the_whole(tmp_path, renews, lives):
    rows = "a,1,pm, / a,3,failure,seal / a,4,failure,shaft / a,6,pm,filter / a,7,pm,shaft / a,8,failure,seal / a,9,end,"
    seal = read_groups(write(tmp_path, f"unit,time,event,part / {rows}"), "part", renews=renews)["seal"]
    assert sorted(seal.lives().failure_times) == lives and "renews" in seal.reading


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (ORDERS, "--since 2024-01-22", "row 2 .*this date is before the one given with --since"),
        (ORDERS, "--since last", "since must be a date such as 2024-01-31, or new"),
        (AGES, "--until 25", "row 5 .*this age is after the one given with --until"),
        (AGES, "--until soon", "until must be an age, or last"),
        (AGES, "--since 2024-01-01", "go with dates"),
        (AGES, "--renews part", "renews part needs by"),
        ("unit,gap / a,5", "--since 2", "gaps add up from an entry column"),
        ("unit,time,until / a,5,7 / a,6,8", "", "row 2 .*two values of 'until'"),
        ("unit,time,until / a,5,4", "", "row 2 .*after the one given with 'until'"),
        ("unit,time,until / a,5,x / b,5,7", "", "row 2 .*until must be a finite number"),
    ],
)
def test_a_window_that_contradicts_the_log_is_refused(tmp_path, text, line, words):
    with pytest.raises(InputError, match=words):
        pmlib.read_log(write(tmp_path, text), **options(line))


def test_renewing_a_part_is_refused_where_nothing_is_renewed():
    for call in (Settings, lambda **given: pmlib.fit(ROOT / "tests/cases/parts.csv", **given)):
        with pytest.raises(InputError, match="renews part needs repair renewal"):
            call(by="component", renews="part")


@pytest.mark.parametrize("name", ["row_names.txt", "plus_for_running.csv"])
def test_lives_as_r_and_the_textbooks_write_them_give_the_fit_of_survreg(name):
    found = pmlib.fit(ROOT / "tests/cases" / name)
    assert (found.shape, found.scale) == pytest.approx((2.187732, 921.6098), rel=1e-6)
    assert ("A + after the time is taken for a unit that was still running" in found.reading) == ("plus" in name)


def test_a_row_with_no_time_is_a_unit_that_never_failed(tmp_path):
    log = read(tmp_path, ORDERS + " / c,2024-01-31,", "--until 2024-02-20")
    assert contents(log)[1] == [(0, 20), (0, 25), (0, 50)]


@pytest.mark.parametrize("line", ["", "--column count=count"])
def test_a_count_on_an_end_row_stands_for_so_many_units(line):
    found = pmlib.fit(ROOT / "tests/cases/grouped_survivors.csv", **options(f"--since new {line}"))
    assert (found.units, found.shape, found.scale) == pytest.approx((1005, 1.619086, 2227.52), rel=1e-5)


def test_grouped_units_share_their_entry_and_their_pms(tmp_path):
    text = "unit,time,event,count,entry / a,5,failure,2,0 / a,9,end,0,0 / rest,4,pm,1,2 / rest,,end,3,2"
    log = read(tmp_path, text, "--until 10")
    assert contents(log) == ([5, 5], [(0, 9), *[(2, 4)] * 3, *[(4, 10)] * 3]) and "3 units" in log.reading


@pytest.mark.parametrize(
    ("rows", "words"), [("a,5,failure,1 / a,9,end,3", "this one did"), ("a,5,start,2 / a,9,end,3", "count differs")]
)
def test_a_count_that_cannot_be_one_of_units_is_refused(tmp_path, rows, words):
    with pytest.raises(InputError, match=f"row 2 .*{words}.*--column count=none"):
        read(tmp_path, f"unit,time,event,count / {rows}")


def test_what_the_user_confirms_reaches_the_fit(tmp_path):
    log, confirmed = read(tmp_path, AGES), read(tmp_path, AGES, "--all-units --no-earlier-work")
    assert confirmed.all_units and confirmed.no_earlier_work and not (log.all_units or log.no_earlier_work)


def test_an_until_that_changes_nothing_is_mentioned(tmp_path):
    assert "--until does not extend" in read(tmp_path, "unit,time,event / a,5,failure / a,7,end", "--until 9").reading
    assert "extend" not in read(tmp_path, "unit,time,event / a,5,failure / a,7,failure", "--until 9").reading


def test_a_column_that_may_end_the_watching_is_offered(tmp_path):
    text = "unit,time,event,current hours / a,5,failure,9"
    assert "--column 'until=current hours'" in read(tmp_path, text).unstated
    assert contents(read(tmp_path, text, "--column 'until=current hours'")) == ([5], [(0, 9)])


@pytest.mark.parametrize("line", ["", "--until 7", "--until 20"])
def test_an_end_row_with_no_time_takes_its_units_own_end_from_any_row(tmp_path, line):
    log = read(tmp_path, "unit,time,event,until / a,5,failure,9 / a,,end,", line)
    assert contents(log) == ([5], [(0, 9)])


def test_among_gaps_an_end_row_with_no_time_is_at_the_age_of_until(tmp_path):
    log = read(tmp_path, "unit,gap,event,entry / a,5,failure,2 / a,,end,2 / b,,end,3", "--until 20")
    assert contents(log) == ([7], [(2, 20), (3, 20)])


def test_a_bare_date_in_an_until_column_takes_in_its_units_rows_of_that_day(tmp_path):
    text = "unit,date,retired / a,2024-01-11 12:00,2024-01-11 / b,2024-01-03 00:00,2024-01-11"
    assert contents(read(tmp_path, text, "--in-service 2024-01-01")) == ([2, 10.5], [(0, 10), (0, 10.5)])
    with pytest.raises(InputError, match="row 2 .*this date is after"):
        read(tmp_path, text.replace("11 12:00", "12 00:00"), "--in-service 2024-01-01")
