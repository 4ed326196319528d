"""What each row of a log records: the owner's words and codes as events."""

import numpy as np

from pmlib.arrays import Ints
from pmlib.errors import misspelt
from pmlib.failure_log import vocabulary
from pmlib.failure_log.columns import code_key
from pmlib.failure_log.file import LogFile, counted, event_flag, flag, one_of
from pmlib.failure_log.log import END, FAILURE, PM, START

CODES = {"failure": FAILURE, "pm": PM, "end": END, "start": START}
_LISTED = 12


def read_events(file: LogFile) -> Ints:
    """Each row's event. A word with no known meaning gets a negative code, explained in `file.unknown_events`."""
    running = _strip_plus_signs(file)
    if "event" in file.roles:
        events = _from_words(file)
        problem = "the + says that the unit still ran, but the event that it failed"
        file.refuse(running[events[running] == FAILURE], problem)
        return events
    needless = bool(file.options.meanings) or file.options.drop_other_events
    file.require(not needless, "there is no event column: name it with --column event=HEADING")
    file.notes.append(f"Every {'other ' * bool(running.size)}row is a failure.")
    for column in [] if "event" in file.options.headings else file.columns.values():
        if vocabulary.SURE["event"].fullmatch(column.name) and not column.sample:
            question = f"the column {column} is empty. With event=none, every row is a failure"
            file.stop(question, ["--column event=none", f"{flag('event', column)} --event end="])
    events = np.full(len(file.table.lines), FAILURE)
    events[running] = END
    return events


def _strip_plus_signs(file: LogFile) -> Ints:
    """The rows with a time such as `460+`, which is how textbooks write a unit that has not failed."""
    cells = file.roles["time"].cells
    rows = [row for row, cell in enumerate(cells) if isinstance(cell, str) and cell.endswith("+")]
    for row in rows:
        cells[row] = str(cells[row])[:-1].rstrip()
    if rows:
        how_many = counted(len(rows), "row")
        file.notes.append(f"A + after the time is taken for a unit that was still running: {how_many}.")
    return np.array(rows, np.intp)


def _from_words(file: LogFile) -> Ints:
    given, column = file.options.meanings, file.roles["event"]
    codes, spellings = column.labels(code_key)
    keys = list(map(code_key, spellings))
    known = _status_codes(file, set(keys)) | {key: CODES[meaning] for key, meaning in given.items()}
    meanings = [known.get(key, vocabulary.meaning(key)) for key in keys]
    events = np.array([-1 - at if meaning is None else meaning for at, meaning in enumerate(meanings)])
    sizes = np.bincount(codes)

    def listed(chosen: Ints) -> str:
        entries = [f"{spellings[at]!r} ({counted(sizes[at], 'row')})" for at in chosen[:_LISTED]]
        return ", ".join(entries) + (f" and {len(chosen) - _LISTED:,} more" if len(chosen) > _LISTED else "")

    found = {name: listed(np.flatnonzero(events == code)) for name, code in CODES.items()}
    summary = "; ".join(f"{name} is {text}" for name, text in found.items() if text) or "none"
    file.notes.append(f"Events: {summary}{file.other_codes}.")
    unknown = np.flatnonzero(events < 0)
    strangers = [spellings[at] for at in unknown]
    for key in (key for key in given if key not in keys):
        absent = f"--event names {key!r}, which no row of {column} holds"
        meant = file.options.drop_other_events and misspelt(key, strangers, likeness=0.8)
        file.require(not meant, f"{absent}, while {meant!r} would be dropped: correct it, or leave it out")
        file.warn(absent)
    if unknown.size and file.options.drop_other_events:
        file.notes.append(f"Dropped: {listed(unknown)}.")
    elif unknown.size:
        holds = f"The column {column} holds {listed(np.arange(len(keys)))}"
        file.unknown_events = {-1 - at: _explain(file, spellings[at], strangers, holds) for at in unknown[:100]}
    return events[codes]


def _status_codes(file: LogFile, found: set[str]) -> dict[str, int]:
    """The meaning of a column of only two codes, if it has a usual one that the user does not contradict."""
    heading = file.roles["event"].name
    pairs = [("f", "s"), ("f", "c")] if "f" in found else []
    if not vocabulary.INVERSE.search(heading):
        pairs += [("1", "0"), ("true", "false")]
        pairs += [("yes", "no"), ("y", "n")] if vocabulary.FAILED.search(heading) else []
    given = file.options.meanings
    for failure, end in pairs:
        agreed = given.get(failure, "failure") == "failure" and given.get(end, "end") == "end"
        if agreed and found - {""} <= {failure, end}:
            if failure != "f" and not given and not vocabulary.FAILED.search(heading):
                reverse = f"{event_flag('failure', end)} {event_flag('end', failure)}"
                file.other_codes = f". If {failure} means still running, add {reverse}"
            return {failure: FAILURE, end: END}
    return {}


def _explain(file: LogFile, word: str, unknown: list[str], holds: str) -> str:
    """The words that were found, and each thing that this one might mean. None is put forward as the likeliest."""
    problem = f"unknown event {word!r}" if word else "the event is missing"
    meant = misspelt(word, ["failure", "end", "start"])
    problem += f": did you mean {meant!r}? {holds}" if meant else f". {holds}"
    codes = sorted(map(code_key, unknown))
    if codes in (["0", "1"], ["1", "2"], ["false", "true"], ["no", "yes"], ["n", "y"]):
        problem += ", and owners differ on which of these is a failure"
        orders = (codes, codes[::-1])
        choices = [
            f"{event_flag('failure', one)} {event_flag(rest, other)}" for rest in ("end", "pm") for one, other in orders
        ]
    else:
        choices = [*(event_flag(meaning, word) for meaning in CODES), "--drop-other-events"]
        problem += ". A unit that is still running is an end: drop only work that is neither repair nor PM"
        problem += ". Each word needs a meaning, and --event takes a list: WORD,WORD" if len(unknown) > 1 else ""
    if "event" not in file.options.headings:
        choices += [flag("event", each) for each in file.unused if len(set(each.sample)) <= _LISTED]
        choices.append("--column event=none")
        problem += ". With event=none, every row is a failure"
    return one_of(problem, choices)
