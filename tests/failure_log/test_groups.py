import pytest

from pmlib import InputError
from pmlib.failure_log import OTHER_FAILURE, read_groups
from tests.failure_log.logs import contents, options, write


def groups(tmp_path, text, by, line=""):
    return read_groups(write(tmp_path, text), by, **options(line))


@pytest.mark.parametrize(
    "text",
    [
        "unit,time,event,Site / a,5,failure,x / a,9,end,X / b,3,failure,y / b,7,end,y",
        "unit,time,event,Site / a,5,failure,x / a,9,end,x / a,3,failure,y / a,7,end,y",
    ],
    ids=["distinct names", "each site numbers its own units"],
)
def test_groups_of_units_keep_their_own_rows(tmp_path, text):
    logs = groups(tmp_path, text, "site")
    assert {name: contents(log) for name, log in logs.items()} == {"x": ([5], [(0, 9)]), "y": ([3], [(0, 7)])}
    assert "a group of units" in logs["x"].reading and "Unused" not in logs["x"].reading


def test_a_bad_group_does_not_stop_the_others(tmp_path):
    logs = groups(
        tmp_path, "unit,time,event,site / a,5,failure,x / b,soon,failure,y / c,4,oops,z / d,6,failure,", "site"
    )
    assert contents(logs["x"])[0] == [5] and contents(logs["(blank)"])[0] == [6]
    assert "row 3" in str(logs["y"]) and "row 4" in str(logs["z"]) and isinstance(logs["y"], InputError)


def test_a_batch_with_no_failures_is_not_a_missing_mode(tmp_path):
    logs = groups(tmp_path, "time,status,batch / 5,1,0 / 7,0,0 / 3,1,1", "batch")
    assert contents(logs["1"]) == ([3], [(0, 3)])


@pytest.mark.parametrize(
    ("text", "by", "line"),
    [
        ("time,status,part / 5,1,seal / 3,1,shaft / 9,0,", "part", ""),
        ("time,event,mode / 5,Failed,seal / 3,Failed,shaft / 9,Censored,Censored", "mode", ""),
        (
            "time,mode / 5,seal / 3,shaft / 9,none",
            "mode",
            "--column event=mode --event failure=seal,shaft --event end=none",
        ),
    ],
)
def test_another_modes_failure_censors_a_life(tmp_path, text, by, line):
    lives = [(0, 3), (0, 5), (0, 9)]
    logs = groups(tmp_path, text, by, line)
    assert {name: contents(log) for name, log in logs.items()} == {"seal": ([5], lives), "shaft": ([3], lives)}


def test_modes_with_no_survivors_are_told_by_their_heading(tmp_path):
    assert contents(groups(tmp_path, "time,cause / 5,seal / 3,shaft", "cause")["seal"]) == ([5], [(0, 3), (0, 5)])


def test_each_mode_keeps_a_machines_whole_history(tmp_path):
    text = "unit,time,event,part / a,2,failure,seal / a,3,pm, / a,4,failure,shaft / b,6,failure,shaft"
    seal = groups(tmp_path, text, "part")["seal"]
    assert contents(seal) == ([2], [(0, 3), (0, 6), (3, 4)]) and (seal.rows.event == OTHER_FAILURE).sum() == 2


@pytest.mark.parametrize(
    ("text", "by", "words"),
    [
        ("time,mode / 5,seal / 9,none", "mode", "--column event=mode --event failure=seal --event end=none"),
        ("time,mode / 5,seal", "site", "unknown column 'site'"),
        ("time,site / x,a / y,b", "site", "row 2"),
    ],
)
def test_what_stops_every_group_is_raised(tmp_path, text, by, words):
    with pytest.raises(InputError, match=words):
        groups(tmp_path, text, by)


def test_a_column_that_differs_within_units_may_be_modes_or_groups_that_reuse_names(tmp_path):
    text = "unit,time,event,where / a,5,failure,x / a,9,failure,y"
    with pytest.raises(InputError, match="--column mode=where"):
        groups(tmp_path, text, "where")
    assert contents(groups(tmp_path, text, "where", "--column mode=where")["x"]) == ([5], [(0, 9)])
    assert contents(groups(tmp_path, text, "where", "--column mode=none")["x"]) == ([5], [(0, 5)])


def test_a_small_group_of_repairable_units_is_no_table_of_lives(tmp_path):
    lives = "unit,time,event,site / a,5,failure,x / b,9,end,x / a,3,failure,y / b,7,end,y"
    assert not any(log.unstated for log in groups(tmp_path, lives, "site", "--column mode=none").values())
    assert groups(tmp_path, lives + " / a,7,end,y", "site", "--column mode=none")["x"].unstated
