from typing import Literal

import pytest

from pmlib import InputError
from pmlib.parameters import Parameters


class Own(Parameters):
    name: str
    data: str = "Pumps.csv"
    sheet: str | None = None
    effect: Literal["ARA", "rate"] = "rate"
    order: Literal[1, 2] = 2
    strict: bool | None = None


def test_text_stays_as_it_was_typed():
    own = Own(name="007", data="North.csv", sheet="2024")
    assert (own.name, own.data, own.sheet) == ("007", "North.csv", "2024")
    assert Own(name="None", sheet="None") == Own(name="None")


def test_a_choice_may_be_typed_in_any_case():
    own = Own(name="", effect=" ara ", order="1", strict="TRUE")
    assert (own.effect, own.order, own.strict) == ("ARA", 1, True)
    with pytest.raises(InputError, match="effect should be 'ARA' or 'rate'"):
        Own(name="", effect="age")
