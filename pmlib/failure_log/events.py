"""What each row of a log records: the owner's words and codes as events."""

import numpy as np

from pmlib.arrays import Ints
from pmlib.errors import misspelt, require
from pmlib.failure_log import vocabulary
from pmlib.failure_log.columns import unused
from pmlib.failure_log.file import LogFile, counted
from pmlib.failure_log.log import END, FAILURE, PM, START
from pmlib.failure_log.options import column_flag, event_flag, one_of, word_key

CODES = {"failure": FAILURE, "pm": PM, "end": END, "start": START}
_LISTED = 12


def read_events(file: LogFile) -> Ints:
    """Each row's event. A word with no known meaning gets a negative code, explained in `file.unknown_events`."""
    given = file.options.meanings
    if "event" not in file.roles:
        needless = bool(given) or file.options.drop_other_events
        require(not needless, f"{file.table.path}: there is no event column: name it with --column event=HEADING")
        file.notes.append("Every row is a failure.")
        return np.full(len(file.table.lines), FAILURE)
    codes, spellings = file.labels(file.roles["event"], word_key)
    keys = [word_key(spelling) for spelling in spellings]
    known = _status_codes(file, set(keys)) | {key: CODES[meaning] for key, meaning in given.items()}
    meanings = [known.get(key, vocabulary.meaning(key)) for key in keys]
    events = np.array([-1 - at if meaning is None else meaning for at, meaning in enumerate(meanings)])
    sizes = np.bincount(codes)

    def listed(chosen: Ints) -> str:
        entries = [f"{spellings[at]!r} ({counted(sizes[at], 'row')})" for at in chosen[:_LISTED]]
        return ", ".join(entries) + (f" and {len(chosen) - _LISTED:,} more" if len(chosen) > _LISTED else "")

    found = {name: listed(np.flatnonzero(events == code)) for name, code in CODES.items()}
    file.notes.append(f"Events: {'; '.join(f'{name} is {text}' for name, text in found.items() if text) or 'none'}.")
    for key in given:
        if key not in keys:
            file.warn(f"--event names {key!r}, which no row of {file.heading('event')!r} holds")
    unknown = np.flatnonzero(events < 0)
    if unknown.size and file.options.drop_other_events:
        file.notes.append(f"Dropped: {listed(unknown)}.")
    elif unknown.size:
        holds = f"The column {file.heading('event')!r} holds {listed(np.arange(len(keys)))}"
        strangers = [spellings[at] for at in unknown]
        file.unknown_events = {-1 - at: _explain(file, spellings[at], strangers, holds) for at in unknown[:100]}
    return events[codes]


def _status_codes(file: LogFile, found: set[str]) -> dict[str, int]:
    """The meaning of a column of only two codes, if it has a usual one that the user does not contradict."""
    heading = vocabulary.words(file.heading("event"))
    pairs = [("f", "s"), ("f", "c")] if "f" in found else []
    if not vocabulary.INVERSE.search(heading):
        pairs += [("1", "0"), ("true", "false")]
        pairs += [("yes", "no"), ("y", "n")] if vocabulary.FAILED.search(heading) else []
    given = file.options.meanings
    for failure, end in pairs:
        agreed = given.get(failure, "failure") == "failure" and given.get(end, "end") == "end"
        if agreed and found - {""} <= {failure, end}:
            return {failure: FAILURE, end: END}
    return {}


def _explain(file: LogFile, word: str, unknown: list[str], holds: str) -> str:
    """The words that were found, and each thing that this one might mean. None is put forward as the likeliest."""
    problem = f"unknown event {word!r}" if word else "the event is missing"
    meant = misspelt(word, ["failure", "end", "start"])
    problem += f": did you mean {meant!r}? {holds}" if meant else f". {holds}"
    if {"left", "interval"} & set(vocabulary.words(word).split()):
        return f"{problem}. pmlib cannot fit failures whose time is known only to lie in an interval"
    codes = sorted(map(word_key, unknown))
    if codes in (["0", "1"], ["1", "2"], ["false", "true"], ["no", "yes"], ["n", "y"]):
        problem += ", and owners differ on which of these is a failure"
        orders = (codes, codes[::-1])
        choices = [
            f"{event_flag('failure', one)} {event_flag(rest, other)}" for rest in ("end", "pm") for one, other in orders
        ]
    else:
        choices = [*(event_flag(meaning, word) for meaning in CODES), "--drop-other-events"]
        problem += ". Each word needs a meaning, and --event takes a list: WORD,WORD" if len(unknown) > 1 else ""
    if "event" not in file.options.headings:
        others = [heading for key, heading in unused(file).items() if len(set(file.sample(key))) <= _LISTED]
        choices += [column_flag("event", heading) for heading in [*others, "none"]]
    return one_of(problem, choices)
