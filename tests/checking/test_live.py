"""One live kernel, in which cells are run as JupyterLab runs them: twice, out of order, and after an error."""

import pytest
from jupyter_client.manager import start_new_kernel

BEGIN = "from pmlib.checking.published import printed_table\nfrom pmlib.checking.report import Report\n"
BEGIN += "report = Report('smith')"
MODEL = "def square(n):\n    return n * n"
TABLE = "table = printed_table('smith_1')[['n']]\ntable['y'] = square(table.n)"
COMPARE = "report.compare('smith_1', table)"
PRINTED = "n,y\n1,1.0\n2,4.0\n"


@pytest.fixture(scope="module")
def client():
    manager, client = start_new_kernel()
    yield client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def answers(receive, request):
    while message := receive(timeout=120):
        if message["parent_header"].get("msg_id") == request["header"]["msg_id"]:
            yield message["content"]


@pytest.fixture
def run(client, data):
    def run(cell, code, **metadata):
        """All that the cell shows, and then its status."""
        request = client.session.msg("execute_request", {"code": code, "silent": False, "allow_stdin": True})
        request["metadata"] = metadata | ({"cellId": cell} if cell else {})
        request["content"]["stop_on_error"] = False
        client.shell_channel.send(request)
        status, shown = next(answers(client.get_shell_msg, request))["status"], []
        for content in answers(client.get_iopub_msg, request):
            shown += [content.get("data", {}).get("text/plain", ""), *content.get("traceback", ())]
            if content.get("execution_state") == "idle":
                return "\n".join(filter(None, [*shown, status]))

    (data / "published/smith_1.csv").write_text(PRINTED)
    run(None, f"%reset -f\n%cd {data.parent}")
    for cell, code in {"begin": BEGIN, "model": MODEL, "table": TABLE, "compare": COMPARE}.items():
        assert run(cell, code).endswith("ok")
    return run


def finish(run, **metadata):
    return run("finish", "report.finish()", **metadata)


def test_running_a_cell_again_replaces_its_checks_and_no_others(run):
    assert run("loop", "for n in (1, 2): report.check('even', n % 2 == 0)").endswith("The notebook goes on.\nok")
    run("other", "report.check('even', True)")
    run("begin", BEGIN)
    assert "1 of this notebook's 4 checks" in finish(run)
    for _ in range(2):
        run("loop", "for n in (2, 4): report.check('all even', n % 2 == 0)")
    assert finish(run) == "Printed values: 2: 2 match. Checks passed: 3 of 3.\nok"
    run("loop", "pass")
    assert "1 of 1" in finish(run) and "Checks" not in finish(run, deletedCells=["other"])


def test_a_client_that_names_no_cell_is_followed_by_the_code(run):
    for holds in (False, True):
        run(None, f"holds = {holds}")
        run(None, "report.check('it holds', holds)")
        assert finish(run).endswith("ok") is holds


@pytest.mark.parametrize("text", ["n,y\n1,1.0\n2,4.1\n", "n,y\n1,1.0\n2,4.S1\n", None])
def test_finish_speaks_of_the_files_as_they_are(run, data, text):
    path = data / "published/smith_1.csv"
    path.write_text(text) if text else path.unlink()
    assert "run the cell that begins `report.compare(" in finish(run)
    run("table", TABLE)
    run("compare", COMPARE)
    assert finish(run).endswith("error")
    path.write_text(PRINTED)
    run("table", TABLE)
    run("compare", COMPARE)
    assert "2 match" in finish(run)
    (data / "papers.toml").write_text("[smith.tables.smith_1]\nvalues = 3")
    assert "files of smith_1 have changed" in finish(run)


def test_a_cell_that_stopped_must_be_run_again_unless_no_check_needs_it(run):
    assert run("scratch", "1 / 0").endswith("error") and finish(run).endswith("ok")
    run("check", "report.check('a', True)\nreport.check('b', 1 / 0 > 1)")
    assert "stopped, so put it right and run it again (ZeroDivisionError" in finish(run)
    run("check", "report.check('a', True)")
    assert "1 of 1" in finish(run)
    assert run("compare", "report.compare('smith_2', table)").count("\n") == 1  # one line, and the status
    assert finish(run).endswith("error")


def test_a_scenario_that_was_refused_must_be_run_again(run):
    run("scenario", "scenario = read_parameters(Scenario, globals())")
    assert "`scenario = read_parameters(Scenario, globals())` stopped" in finish(run)


def test_a_comprehension_does_not_use_a_scratch_variable_of_the_same_name(run):
    run("answer", "x = None")
    run("check", "report.check('positive', [x > 0 for x in (1, 2)])")
    run("answer", "x = 3")
    assert finish(run).endswith("1 of 1.\nok")


@pytest.mark.parametrize(
    "code",
    [
        "rows = []\nfor n in (1, 2):\n    rows.append(n * 1)\ntotal = lambda: sum(rows)",
        "def total():\n    return part() + 2\ndef part():\n    return 1 * 1",
    ],
)
def test_an_edit_is_followed_through_a_list_and_through_a_function_defined_later(run, code):
    for _ in range(2):
        run("sum", code)
        run("check", "report.check('three', total() == 3)")
        assert finish(run).endswith("ok")
    run("sum", code.replace("* 1", "* 2"))
    assert "run the cell that begins `report.check(" in finish(run)


def test_an_edit_to_the_model_outdates_the_checks_that_use_it(run):
    run("check", "report.check('a', True)")
    run("model", MODEL + "\nunused = 1")
    assert finish(run).endswith("ok")
    run("model", MODEL + " + 1")
    assert finish(run).count("has changed since it ran") == 2
    run("compare", COMPARE)  # out of order, so on the old table
    assert "`table = printed_table" in finish(run)
    run("table", TABLE)
    assert finish(run).count("has changed since it ran") == 1
    run("compare", COMPARE)
    assert "printed 1.0, computed 2" in finish(run)
    run("model", MODEL.replace("square", "renamed"))
    assert "printed 1.0" not in finish(run) and finish(run).count("has changed since it ran") == 2
