"""The rows of a table that is written in Markdown or LaTeX, with the text that each cell would print."""

import html
import re

from pmlib.checking.cells import split_number
from pmlib.tables import Row

_ARGUMENT = r"\s*\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_OPTIONS = r"(?:\s*\[[^\]]*\])?(?:\([lr]+\))?"
_BEGIN = rf"\\begin\{{(?:tabular[x*]\}}{_ARGUMENT}|(?:tabular|longtable|array)\}}){_OPTIONS}{_ARGUMENT}"
_END = r"\\end\{(?:tabular[x*]?|longtable|array)\}"
_BREAKS = re.compile(r"(?P<row>\\\\\*?(?:\[[^\]]*\])?|\\tabularnewline|\Z)|\\.|[{}&]")
_UNPRINTED = re.compile(
    rf"""\\(?: (?:hline|(?:top|mid|bottom)rule|addlinespace|end(?:first)?head|end(?:last)?foot) (?:\[\d[^\]]*\])?
    | (?:cline|cmidrule|hhline|(?:row|cell|text)?color|[hv]?phantom|[hv]space|label|caption|noalign)
      {_OPTIONS}{_ARGUMENT}
    | multirow {_OPTIONS}{_ARGUMENT}(?:\*|{_ARGUMENT})
    | (?:text(?:bf|it|rm|sf|tt|sc)|mbox|num|makecell|thead|shortstack) (?![a-z]) {_OPTIONS} )""",
    re.VERBOSE,
)
_BARE_COMMAND = re.compile(r"\\[A-Za-z]+\b(?!\s*\{[^}])|\\[A-Za-z]+(?=\d)")
_STYLE = re.compile(
    r"\\(bf|it|em|rm|sf|tt|s[cl]|small|tiny|[lL]arge|centering|relax|left|right|protect|[TB]"
    r"|\w*(series|shape|family|size|style|font|math|line|rule|strut|break|page|space|skip|fill?))"
)
_RULE = re.compile(r"(?m)^ *[|+]? *:?[-=]+:? *(?:[|+] *:?[-=]+:? *)+[|+]? *$")


def rows_in_markup(text: str) -> list[Row] | None:
    """The rows that are not empty, or None for a text in neither language."""
    if _RULE.search(text):
        rows = _markdown_rows(text)
    elif re.search(r"&[^\n]*\\(\\|tabularnewline)|\\begin\{(tabular|longtable)", text):
        rows = _latex_rows(text)
    elif all("&" in line for line in text.strip().split("\n")) and not re.search(r"[\t;|]|\D,|,\D", text):
        rows = _latex_rows(text.replace("\n", "\\\\\n"))  # the rows were copied without their ends
    else:
        return None
    return [row for row in rows if any(row.cells)]


def _markdown_rows(text: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))
        rows += [] if _RULE.match(line) else [Row(number, [_from_markdown(cell.strip()) for cell in cells])]
    return rows


def _from_markdown(cell: str) -> str:
    cell = re.sub(r"\$[^$]+\$", lambda formula: _from_latex(formula[0]), cell)
    cell = re.sub(r"(?<![\w*])(\*{1,3}|_{1,2}|`)(?=[^\s*])(.+?)\1(?!\w)", r"\2", cell)  # bold, italics and code
    cell = re.sub(r"</?(?:b|i|em|strong)>|</su[bp]>", "", re.sub(r"<br ?/?>", " ", cell))
    return html.unescape(re.sub(r"\\([^\w\s])", r"\1", cell.replace("<sup>", "^").replace("<sub>", "_"))).strip()


def _latex_rows(text: str) -> list[Row]:
    text = re.sub(r"(?<![\\\d])%.*", "", text)  # comments; but 12% is surely meant to be printed
    text = re.sub(r"(?<=\d)%", r"\\%", text)
    start, ends = re.search(_BEGIN, text), list(re.finditer(_END, text))
    skipped = text[: start.end()] if start else ""
    end = ends[-1].start() if ends else len(text)
    around = skipped + "\n" * text.count("\n", len(skipped), end) + text[end:]
    # A row outside the tabular comes as one cell, so that it is refused.
    strays = [Row(at, [line]) for at, line in enumerate(around.split("\n"), 1) if re.search(r"(?<!\\)&", line)]
    text = re.sub(_END, "}", re.sub(_BEGIN, "{", text[len(skipped) : end]))
    rows, cells, depth, begin, line = [], list[str](), 0, 0, skipped.count("\n") + 1
    for token in _BREAKS.finditer(text):  # a break inside braces is inside a cell
        depth += (token[0] == "{") - (token[0] == "}")
        if not token[0] or (depth <= 0 and (token["row"] or token[0] == "&")):
            source, begin = text[begin : token.start()], token.end()
            line += source.count("\n")
            span = re.search(rf"\\multicolumn\s*\{{(\d{{1,3}})\}}{_ARGUMENT}", source)
            cells += [_from_latex(source.replace(span[0], "") if span else source)]
            cells += [""] * (int(span[1]) - 1 if span else 0)
            if token["row"] is not None:
                rows.append(Row(line, [*cells]))
                cells = []
    return rows + strays


def _from_latex(source: str) -> str:
    source = re.sub(rf"\\(?:tnote|footnote){_ARGUMENT}|\\footnotemark{_OPTIONS}", "*", _UNPRINTED.sub("", source))
    source = source.replace(r"\textsuperscript", "^").replace(r"\textsubscript", "_").replace(r"\textminus", "−")
    if not re.search(r"[\\{}$~]|--", source):
        return source.strip()
    from pylatexenc.latex2text import LatexNodes2Text  # which takes a while to load

    as_text = LatexNodes2Text().latex_to_text
    printed = as_text(source).strip()
    # A command that prints nothing here may be the author's own for a value or a sign, which must not vanish.
    is_unknown = any(not _STYLE.fullmatch(each) and not as_text(each) for each in _BARE_COMMAND.findall(source))
    is_lost = is_unknown and split_number(printed) if printed else is_unknown or re.search(r"\d", source)
    return source.strip() if is_lost else printed
