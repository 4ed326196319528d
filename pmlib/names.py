"""The one form in which headings, units and other names are compared."""

import re
from unicodedata import normalize


def name_key(name: object, *, keep_case: bool = False) -> str:
    """A name without its case, spacing and Unicode variants: `Repair cost` and `repair-cost` are `repair_cost`."""
    text = normalize("NFKC", str(name)).strip()
    return re.sub(r"(?<=.)[\s_-]+(?=.)", "_", text if keep_case else text.casefold())
