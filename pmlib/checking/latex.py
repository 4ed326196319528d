"""Tables and checks in LaTeX: a `tabular` to export, and the same fitted to the pages of nbconvert's PDF."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from itertools import accumulate, groupby
from unicodedata import decomposition, normalize

from pmlib.checking import layout
from pmlib.checking.layout import Sheet
from pmlib.checking.pins import OwnTable
from pmlib.checking.printed import Place, PrintedTable
from pmlib.checking.published import MARKS, MATCH, Verdict
from pmlib.records import spell

PAGE_LINES, PAGE_LETTERS, CELL_LETTERS = 44, 135, 45
"""A PDF's table is cut into parts of about this size, and longer text in a cell is wrapped."""

_MARKS = {"†": r"$^\dagger$", "‡": r"$^\ddagger$", "≠": r"$^{\neq}$", "✗": r"$^\times$", "": ""}
_OWN = {"[": "{[}", "]": "{]}", "*": "{*}", "|": "$|$", "`": r"\textasciigrave{}", "‑": "-", "✗": r"$\times$"}
_OWN |= {"✓": r"\ifdefined\checkmark$\checkmark$\else$\surd$\fi{}", "≠": r"$\neq$", "′": "$'$"}
# What pylatexenc turns into commands that need no package. Any other letter stays as it is.
_BASIC = re.compile(r"[ -~¡-ſΑ-Ωα-ωϑϕϖϱϵ–—‘’“”†‡•…‰€ℓ←-↙⇐-⇔∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∧-∫∼≃≅≈≡≤≥≪≫⊂⊃⊆⊇⊕⊗⊥⋅⋆]")
_NEEDS_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ˛„‚‹›"


def for_latex(text: str) -> str:
    """Text that stays text."""
    text = "".join(map(_letter, normalize("NFC", " ".join(text.split()))))
    return re.sub(r"(?<![\w}.-])-(?=\.?\d)", "$-$", text).replace("--", "-{}-")


@lru_cache(4096)
def _letter(letter: str) -> str:
    from pylatexenc.latexencode import unicode_to_latex

    if letter in _OWN or not letter.isprintable():
        return _OWN.get(letter, "")
    script = {"<sub>": "_", "<super>": "^"}.get(decomposition(letter).partition(" ")[0])
    if script and (plain := normalize("NFKC", letter).replace("−", "-")).isascii():
        return rf"\ensuremath{{{script}{{{plain}}}}}"
    command = unicode_to_latex(letter, replacement_latex_protection="braces-after-macro", unknown_char_warning=False)
    if letter in _NEEDS_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {command}}}"
    return command if _BASIC.match(letter) and letter != "ŉ" else letter


def _symbol(name: str) -> str:
    return layout.symbol(name, "${}$", "${}_{{{}}}$", for_latex)


def _arranged(printed: PrintedTable, cells: Mapping[Place, str]) -> Sheet:
    return layout.arrange(printed, cells, lambda name: printed.spec["tex"].get(name) or _symbol(name))


def compared(printed: PrintedTable, verdicts: Mapping[Place, Verdict]) -> Sheet:
    """The table as printed, with our value under each that differs."""

    def pair(papers: str, mark: str, ours: str) -> str:
        return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{papers}{_MARKS[mark]}\\\textbf{{[{ours}]}}\end{{tabular}}"

    return _arranged(printed, layout.filled(printed, verdicts, for_latex, pair))


def recomputed(printed: PrintedTable, verdicts: Mapping[Place, Verdict]) -> str:
    """A file with our values in the paper's layout, marked where the paper prints another."""
    cells = layout.filled(printed, {}, for_latex, str)  # for the dashes
    for place, verdict in verdicts.items():
        cells[place] = for_latex(layout.in_print(printed, place, verdict)) + _MARKS[MARKS[verdict.status]]
    found = sorted({verdict.status for verdict in verdicts.values()} - {MATCH})
    legend = "".join(f"% {_MARKS[MARKS[status]]} differs from the printed value: {status}\n" for status in found)
    return legend + as_file(_arranged(printed, cells))


def own(table: OwnTable, tex: Mapping[str, str]) -> Sheet:
    """A table of the notebook's own, with the same decimals all down each column."""
    columns = zip(zip(*table.rows, strict=True), zip(*table.values, strict=True), strict=True)
    rows = zip(*(_evenly(texts, values) for texts, values in columns), strict=True)
    head = [[tex.get(name) or for_latex(name) for name in line] for line in table.head]
    return Sheet(head, [[for_latex(cell) for cell in row] for row in rows])


def _evenly(texts: tuple[str, ...], values: tuple[object, ...]) -> list[str]:
    """As many decimals as any value needs to show six digits, or all that it was rounded to."""
    floats = {at: value for at, value in enumerate(values) if isinstance(value, float) and texts[at]}
    finite = {at: value for at, value in floats.items() if abs(value) < float("inf")}
    shown = [Decimal(spell(value)).normalize() for value in finite.values() if value]
    decimals = max([0, *(len(each.as_tuple().digits) - each.adjusted() - 1 for each in shown)])
    form = f".{decimals}f"
    if decimals > 12 or any(each.adjusted() + decimals > 14 for each in shown):
        form = f".{max(len(each.as_tuple().digits) for each in shown) - 1}e"
    return [
        format(finite[at], form) if at in finite else text.replace("inf", "∞") if at in floats else text
        for at, text in enumerate(texts)
    ]


def as_file(sheet: Sheet) -> str:
    """A `tabular` to input. Where pdflatex lacks a letter, it prints the letter's number."""
    table = _tabular(sheet, "l" * sheet.keys + "r" * (len(sheet.head[0]) - sheet.keys))
    rare = sorted(letter for letter in set(table) if not letter.isascii())
    spare = r"\expandafter\providecommand\csname u8:\detokenize{{{}}}\endcsname{{U+{:04X}}}%" + "\n"
    return "% Needs \\usepackage{booktabs}\n" + "".join(spare.format(each, ord(each)) for each in rare) + table + "\n"


def lines_for_pdf(text: str) -> str:
    """Each line as a paragraph, close to the next."""
    return "".join(rf"{{\small\raggedright\parskip=0pt {for_latex(line)}\par}}" + "\n" for line in text.splitlines())


def for_pdf(sheet: Sheet, caption: str) -> str:
    """The table in parts that each fit a page, and each have the caption, the headings and the first column."""
    kept, parts = max(sheet.keys, 1), list[str]()
    widths = [max(map(_letters, column), default=0) for column in zip(sheet.head[-1], *sheet.rows, strict=True)]
    wrapped = r">{\raggedright\arraybackslash}p{20em}"
    kinds = [wrapped if width > CELL_LETTERS else "lr"[at >= sheet.keys] for at, width in enumerate(widths)]
    heights = [1 + any(r"\\" in cell for cell in row) + max(map(_letters, row)) // CELL_LETTERS for row in sheet.rows]
    for panel in _runs([min(width, CELL_LETTERS) + 2 for width in widths[kept:]], PAGE_LETTERS):
        columns = [*range(kept), *(kept + at for at in panel)]
        for page in _runs(heights, PAGE_LINES):
            head = [[line[at] for at in columns] for line in sheet.head]
            part = sheet._replace(head=head, rows=[[sheet.rows[row][at] for at in columns] for row in page])
            table = _tabular(part, "".join(kinds[at] for at in columns))
            box = rf"\adjustbox{{max width=\linewidth,max totalheight=0.9\textheight}}{{\small{table}}}"
            title = lines_for_pdf(caption + " (continued)" * bool(parts))
            parts.append(
                f"\\par\\noindent\\begin{{minipage}}{{\\linewidth}}\n{title}\\smallskip{box}\n\\end{{minipage}}"
            )
    return "\\par\\medskip\n".join([*parts, ""])


def _letters(cell: str) -> int:
    """About how wide a cell is."""
    lines = re.sub(r"\\(begin|end)\{tabular\}(\[t\]\{@\{\}r@\{\}\})?", "", cell).split(r"\\")
    return max(len(re.sub(r"\\[A-Za-z]+|[{}$^_\\]", "", line)) for line in lines)


def _runs(sizes: list[int], most: int) -> Iterator[list[int]]:
    """The positions in runs of about equal size, as few as keep each to about `most`. There is always one."""
    total, ends = sum(sizes), list(accumulate(sizes))
    count = -(-total // most)
    runs = groupby(range(len(sizes)), lambda at: (ends[at] - 1) * count // total)
    return (list(run) for _, run in runs) if sizes else iter([[]])


def _tabular(sheet: Sheet, columns: str) -> str:
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
    for line in range(len(sheet.head)):
        cells, rules, end = [], "", 0
        for text, span in sheet.spans(line):
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{text}}}" if span > 1 else text)
            rules += rf"\cmidrule(lr){{{end + 1}-{end + span}}}" if text and span > 1 else ""
            end += span
        lines.append(rf"{' & '.join(cells)} \\ {rules}".rstrip())
    lines.append(r"\midrule")
    for at, row in enumerate(sheet.rows):
        lines.append(" & ".join("" if sheet.repeats(at, key) else cell for key, cell in enumerate(row)) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])
