"""The one form in which headings, units and other names are compared."""

import re
from unicodedata import normalize


def name_key(name: object, *, keep_case: bool = False, keep_marks: bool = False) -> str:
    """A name without its case, spacing and Unicode variants: `Repair cost` and `repair-cost` are `repair_cost`.

    With `keep_marks`, a hyphen or an underscore is no space, since `P-1` and `P 1` may be two machines.
    """
    text = " ".join(normalize("NFKC", str(name)).split())
    text = text if keep_case else text.casefold()
    return text if keep_marks else re.sub(r"(?<=.)[ _-]+(?=.)", "_", text)
