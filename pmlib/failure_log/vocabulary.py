"""The headings and event words that owners use. A sure one can mean only one thing; a doubtful one prompts a question.

Headings are matched as `words` gives them: in lower case, with single spaces.
"""

import re

from pmlib.failure_log.log import END, FAILURE, PM, START
from pmlib.names import name_key

COLUMNS = ("unit", "time", "event")
"""The headings of a plain log."""

_MACHINE = (
    "unit|system|engine|vehicle|asset|machine|equipment|device|item|specimen|subject|serial|aircraft|plane|locomotive|"
    "truck|bus|car|ship|pump|motor|turbine|compressor|generator|transformer|gearbox|robot|excavator|"
    "functional location"
)
_NUMBER = "id|no|nr|num|number|name|tag|code"
_SPAN = (
    "time|times|age|ages|hour|hours|hrs|minutes|seconds|day|days|week|weeks|month|months|year|years|miles|mileage|km|"
    "kilometers|kilometres|distance|odometer|cycles|kilocycles|megacycles|revolutions|runtime"
)
_MEASURE = f"{_SPAN}|h|hr|d|s|min|mi|yr|yrs"
_QUALIFIER = (
    "operating|operation|running|run|cumulative|total|engine|machine|unit|failure|event|at|in|of|thousand|thousands"
)
_DATE = "date|datetime|timestamp"
_WATCHING = "(watching|observation|follow ?up|study|test)"
_IN = f"( in)?( ({_MEASURE}))?"

GAP = re.compile(
    f"(gap|gaps|gap ?time|tbf|inter ?(arrival|failure)|({_SPAN}) (between|since (last|previous))( \\w+)?){_IN}"
)
"""Times between a unit's rows."""
LIFE = re.compile(f"(life|lifetime|life time|duration|ttf|({_SPAN}) to (failure|fail|event)){_IN}")
"""An age if the unit has one row, but perhaps a gap if it has more."""
OPENS = re.compile(f"(start|begin)( ({_MEASURE}))?")
"""An entry age if some unit has 0. Otherwise it may be when a repair began."""
CLOSES = re.compile(f"((t ?)?stop|end|exit)( ({_MEASURE}))?|time ?2")
"""The time, if an entry column goes with it."""
INDEX = re.compile("column 1|rownames|unnamed 0")
"""The row names that R and pandas write."""
DATED = re.compile(f"\\b({_DATE})\\b")

SURE = {
    "unit": re.compile(f"id|vin|sn|({_MACHINE})( serial)?( ?({_NUMBER}))?|id ({_MACHINE})"),
    "time": re.compile(
        f"(({_QUALIFIER}) )*({_SPAN}|{_DATE})( ({_QUALIFIER}|{_MEASURE}))*|({_SPAN}) in service|t|"
        f"{GAP.pattern}|{LIFE.pattern}"
    ),
    "event": re.compile(
        "(event|status|(right )?(cens|censor|censored|censoring)|suspended|fail|failed|failure|observed)"
        "( (type|code|indicator|flag|status|observed))?( [01yn] [01yn])?"
    ),
    "count": re.compile("counts?"),
    "entry": re.compile(f"(entry|enter|t ?start|age at entry|(left )?truncation)( ({_MEASURE}|date))?"),
    "in_service": re.compile(
        "(date )?(of )?(in ?service|install|installed|installation|commission|commissioned|commissioning)( date| on)?"
    ),
    "until": re.compile(
        f"(((watched|observed|followed) )?until|end of {_WATCHING}|{_WATCHING} end|last (seen|observed)|"
        f"(date )?(retired|retirement|decommissioned|scrapped)|censor(ing)? ({_SPAN}|date))( ({_MEASURE}|date|on|at))?"
    ),
}
DOUBTFUL = {
    "time": re.compile(
        f"(?!.*(down|repair|labou?r|wait|response)).*(\\b({_SPAN}|{_DATE})\\b|time).*|"
        "(reported|occurred|raised|opened|logged)( on| at)?"
    ),
    "count": re.compile(
        "wt|weights?|(.* )?(units|items|failures|fails|events|repairs|replacements)|(n|num|no of|number)( .*)?|"
        ".*\\b(counts?|qty|quantity|freq|frequency|anzahl|nombre|cantidad)\\b.*"
    ),
    "entry": re.compile(
        "(?!.*\\b(by|user|type)\\b).*\\b(start\\w*|begin\\w*|from|entry|entered|trunc\\w*|initial|first)\\b.*|"
        f"(t|time|day|age) ?[01]|tl|({_SPAN}) (in|(at|on|when) (purchas|bought|acqui|install|enrol|baseline)\\w*)"
    ),
    "until": re.compile(
        r".*\b(end|until|last|latest|current|now|exit|removed|sold|out of service|observed|watched)\b.*"
    ),
}
INVERSE = re.compile(
    r"\bcens|\bsusp|surviv|\b(c|alive|running|working|operat\w*|in service|active|ok|pass\w*|success\w*|pm|planned|"
    r"prevent\w*|scheduled)\b"
)
"""A heading under which 1 need not be a failure."""
FAILED = re.compile(r"\b(fail\w*|event|observed|broken|dead|died)\b")
"""A heading under which `yes` is a failure."""
QUALIFIES_EVENT = re.compile(r"\bcens|\bsuspen|\b(pm|planned|prevent\w*|scheduled|failed)\b")
YES = {"1", "true", "yes", "y", "x"}
TALLY = re.compile(r"fail(ed|ure)?")
"""The event, unless the column holds many different numbers. Then it may be a count."""
SURVIVORS = re.compile(r"(right )?(censored|suspended|suspensions|survived|survivors)")
"""Likewise, but then it may hold the ages or counts of units that did not fail."""
BOUND = re.compile(
    "((lower|upper|left|right)( (bound|limit|end|endpoint))?|x[lr]|last (seen )?(good|ok|working)|"
    f"((last|previous|{_SPAN}) (at |of )?)?(inspect(ed|ion)|found failed))( (at|{_MEASURE}|date))?"
)
"""One end of the interval in which a failure happened."""
CENSORED_BEFORE = re.compile(r"\b(left|interval) ?cens")
FOUND_LATER = re.compile(r"left|interval|found \w+|failed before|(fail\w*|found) (at|on|by) inspection")
"""Two ways to say that a failure's time is only a bound. The second counts only in a column of events."""
INEXACT = (
    "Failures known only to lie in an interval are left-censored, interval-censored or inspection data, and pmlib "
    "cannot fit them"
)
MODE = re.compile(r"\b(modes?|causes?|mechanism|reason|fault|defect|damage|problem)\b|failure (type|code)")
PART = re.compile(r"\b(parts?|components?|subsystems?|assembly)\b")
MEASURE = re.compile(_MEASURE)
FOOTER = re.compile(r"(printed|exported|generated|created|source|notes?|page|report)\b")
"""How a remark below the data may begin, but a unit's name too."""
REMARK = re.compile(rf"(?i)\W+|[#*(]\W.*|{FOOTER.pattern}(:| by | on | at | \d+ of ).*|end of .*|.*\brows\b.*")
"""A remark that is no unit's name."""

_EVENT_WORDS = {
    FAILURE: "failure, failures, fail, failed, breakdown, broken, dead, died, death, cm, corrective, "
    "corrective maintenance",
    PM: "pm, preventive, preventative, preventive maintenance, preventative maintenance",
    END: "end, end of observation, censored, censor, censoring, right censored, rightcensored, suspended, suspension, "
    "survived, unfailed, not failed, still running",
    START: "start, start of observation",
}
EVENT_WORDS = {word: event for event, words in _EVENT_WORDS.items() for word in words.split(", ")}
NO_MODE = {"", "0", "na", "n a", "nan", "none", "null", "unfailed"}
"""What a column of failure modes holds where nothing failed."""


def words(text: object) -> str:
    """The words of a heading or a cell: `AssetID` has `asset id`, and `Time (h)` has `time h`."""
    return " ".join(re.findall(r"[^\W_]+", name_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text)))))


def meaning(cell: object) -> int | None:
    """The event that a word surely stands for."""
    return EVENT_WORDS.get(words(str(cell).casefold()))
