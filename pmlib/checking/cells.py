"""One cell of a printed table: the number that it spells, and which computed key or heading stands for it."""

import math
import re
from bisect import bisect
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Integral
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from pmlib.names import name_key
from pmlib.tables import numbers

NO_VALUE = re.compile(r"[-‐‑‒–—―−….]*|n\.?/?a\.?|nan", re.IGNORECASE)
TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_MINUS = str.maketrans("−‐‑‒–⁻", "------")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺", "0123456789+")
# What print puts round a number's digits. The digits themselves are for the table reader to read.
_PARTS = re.compile(
    r"""(?P<sign>[-+]?)\ ?
    (?: (?P<infinite>∞|(?i:inf))
      | 10 (?: \^[{(]? | (?=-?[⁰¹²³⁴-⁹]) ) (?P<bare_power>[-+]?[\d⁰¹²³⁴-⁹]{1,3}) [})]?      # 10^-3
      | (?P<digits>[\d.,][\d.,'’\ ]*?)
        (?: (?: [eE] | \ ?[×xX·⋅*]\ ?10\ ?(?:\^|\*\*)?[{(]? ) (?P<power>[-+⁺]?[\d⁰¹²³⁴-⁹]{1,3}) [})]? )?  # 2×10⁻³
    ) \ ?(?P<percent>%?)
    (?P<mark> (?: \ ?\^?(?: [*∗⋆★†‡§¶\#ᵃᵇᶜᵈᵉᶠa-d] | [\[(][a-z][\])] ) )* | [¹²³⁴-⁹] )  # a star or footnote""",
    re.VERBOSE,
)


class Number(NamedTuple):
    """A printed value, with every digit. One unit in its last digit is 10 ** -decimals."""

    value: Decimal
    decimals: int
    has_power: bool = False

    def gap(self, ours: Decimal) -> Decimal:
        """How far ours is above it, in units of the last printed digit."""
        return Decimal(0) if ours == self.value else (ours - self.value).scaleb(self.decimals)

    def is_rounding_of(self, ours: Decimal) -> bool:
        """Whether ours rounds to it. At a tie either way will do."""
        return abs(self.gap(ours)) <= 0.5 + 1e-6


def tidy(text: str) -> str:
    """Without what a PDF adds: ligatures, and line breaks inside a cell."""
    return re.sub("[ﬀ-ﬆ]", lambda ligature: normalize("NFKC", ligature[0]), " ".join(text.split()))


def loosely(text: str) -> str:
    """The form in which words are compared. Case counts, since a paper may have both N and n. A hyphen does not."""
    key = name_key(text.removesuffix(" 00:00:00"), keep_case=True)  # as pandas spells a date
    return re.sub(r"(?<=[a-z]{2})_(?=[a-z]{2})", "", key)


def split_number(text: str, *, is_label: bool = False) -> re.Match[str] | None:
    """A number in its parts, or None for anything else. As a label, 2a is a name and not 2 with a footnote."""
    text = re.sub(r"(?<=\d)·(?=\d)(?!10)", ".", tidy(text).translate(_MINUS))  # a raised decimal point
    found = _PARTS.fullmatch(str(numbers.split_currency(text)[1]))
    if not found or not numbers.is_number(found["digits"] or "1") or (is_label and found["mark"].strip().isalpha()):
        return None
    could_be_a_power = found["mark"].isdigit() and found["digits"] and found["digits"].isdecimal()  # as in 2³
    return None if could_be_a_power or re.match(r"-?\d+·10\d", text) else found  # 2·101 may be 2.101


def to_number(found: re.Match[str], size: float, column_decimals: int | None = None) -> Number:
    """`size` is what the digits alone come to. A column's decimals restore the zeros that a number dropped."""
    if found["infinite"]:
        return Number(Decimal(f"{found['sign']}inf"), 0)
    digits, power = found["digits"] or "1", found["power"] or found["bare_power"] or ""
    figures = re.sub(r"\D", "", digits)
    is_whole = not {".", ","} & set(digits) or 0 < size == float(figures)  # as in 1,200
    decimals = 0 if is_whole else len(re.split("[.,]", digits)[-1])
    shift = int(power.translate(_RAISED) or 0) - 2 * len(found["percent"])
    value = Decimal(f"{found['sign']}{figures}e{shift - decimals}")
    if not power and column_decimals is not None:
        decimals = max(decimals, column_decimals) if decimals else column_decimals
    return Number(value, decimals - shift, bool(power))


def lone_number(text: str, mark: str = ".", *, is_label: bool = True) -> Number | None:
    """The number that a text spells, with this decimal mark if it could have either."""
    if not (found := split_number(text, is_label=is_label)):
        return None
    digits = found["digits"] or "1"
    sizes = numbers.read_all([[digits]], mark, ",")[0] or numbers.read_all([[digits]], None, ",")[0]
    return to_number(found, sizes[digits])


def exact(value: Any) -> Decimal | None:
    """A computed real number with all its digits, or None for anything else."""
    if isinstance(value, Integral | np.bool_) or (isinstance(value, float) and value.is_integer()):
        return Decimal(int(value))
    try:
        if isinstance(value, str) or (number := complex(value)).imag or math.isnan(number.real):
            return None
    except (TypeError, ValueError):
        return None
    with suppress(ArithmeticError, AttributeError, TypeError):  # a Decimal, a Fraction or SymPy's may have more digits
        if not isinstance(value, np.floating):
            return Decimal(value.numerator) / value.denominator if "/" in str(value) else Decimal(str(value))
    return Decimal(repr(number.real))


def in_digits(value: Decimal | str, digits: int = 10) -> str:
    """A value for a message or a file. A whole number keeps all its digits."""
    if isinstance(value, str):
        return value
    if value.is_finite() and value == value.to_integral_value() and value.adjusted() < 40:
        return str(int(value))
    return f"{float(value):.{digits}g}" if digits <= 15 else f"{value:.{digits}g}"


def pair_up(printed: Mapping[str, Number | None], computed: Iterable[Hashable], mark: str) -> dict[Hashable, str]:
    """The printed key or heading that each computed one stands for, if any. `printed` has the number of each text."""
    words = {loosely(text): text for text in printed}
    truths = {TRUTH[text.casefold()]: text for text in printed if text.casefold() in TRUTH}
    known = sorted((number, text) for text, given in printed.items() if (number := given or _fraction(text)))
    sizes = [number.value for number, _ in known]
    noise = min((abs(size) for size in sizes if size and size.is_finite()), default=Decimal(1)) / 10**9
    found: dict[Hashable, str] = {}
    rounded: dict[Hashable, str] = {}
    for each in computed:
        value, text = exact(each), tidy(str(each))
        if isinstance(each, bool | np.bool_) and each in truths:
            found[each] = truths[bool(each)]
        elif value is None and loosely(text) in words:
            found[each] = text if text in printed else words[loosely(text)]
        elif value is not None or (value := getattr(lone_number(text, mark), "value", None)) is not None:
            at = bisect(sizes, value)
            for number, name in known[max(at - 1, 0) : at + 1]:
                if _is_same(value, number.value, noise):
                    found[each] = name
                elif len(value.as_tuple().digits) > 14 > len(number.value.as_tuple().digits) > 1:  # as 1/3 and 0.33
                    rounded |= {each: name} if number.is_rounding_of(value) else {}
    taken = set(found.values())
    return {each: name for each, name in rounded.items() if name not in taken} | found


def _fraction(text: str) -> Number | None:
    parts = re.fullmatch(r"(-?\d+) ?[/⁄] ?([1-9]\d*)", normalize("NFKC", text).translate(_MINUS))
    return Number(Decimal(parts[1]) / Decimal(parts[2]), 28) if parts else None


def _is_same(ours: Decimal, printed: Decimal, noise: Decimal) -> bool:
    """Whether they differ by no more than floating point explains. Whole numbers must be equal."""
    if ours == ours.to_integral_value() and printed == printed.to_integral_value():
        return ours == printed
    is_float32 = abs(printed) < 1e38 and float(np.float32(float(printed))) == float(ours)
    return is_float32 or math.isclose(ours, printed, rel_tol=1e-11, abs_tol=0 if printed else noise)
