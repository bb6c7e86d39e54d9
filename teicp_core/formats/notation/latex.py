"""LaTeX, Unicode mathematics and code to plain text. Every line keeps its number."""

import re
import unicodedata

SYMBOLS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **dict.fromkeys("\u200b\u2061\u2062\u2063\ufeff", ""),
    **{"⁄": "/", "π": " pi ", "√": " sqrt", "⋯": "...", "≤": "<=", "⩽": "<=", "≔": "="},
}
COMMANDS = {
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("dots", "ldots", "cdots", "vdots", "ddots"), "..."),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("frac", "dfrac", "tfrac"), " frac"),
    **dict.fromkeys(("left", "right", "big", "Big", "bigl", "bigr", "Bigl", "Bigr", "displaystyle"), ""),
    **dict.fromkeys(("hline", "toprule", "midrule", "bottomrule", "nonumber", "notag", "centering"), ""),
    **dict.fromkeys(("quad", "qquad"), " "),
}
CODE_COMMENT = re.compile(
    r"^[ \t]*%\{[ \t]*$[\s\S]*?(?:^[ \t]*%\}|\Z)|(?:#|^[ \t]*//|(?<=;) *+//).*"
    # Python's i % 2 and 7 // 2 are no comments. They stay, to be refused.
    r"|(?<![\d\\])(?!(?:(?<=[\w)])|(?<=[\w)] ))% ?(?:[\d(]|[i-n]\d?\b))%.*",
    re.MULTILINE,
)
# A prompt, and with it a command that only shows a variable
PROMPT = re.compile(
    r"^[ \t]*(?:>>>?|julia>|octave:\d+>|(?:In ?|Out)\[\d+\]:)(?: ?(?:\w+|(?:print|disp)\(\w+\)) *$)?", re.MULTILINE
)
FONT = re.compile(
    r"\\(?:math[a-z]+|text[a-z]*|mbox|num|bm|boldsymbol|operatorname) ?\{([^{}\n]*)\}|\{\\(?:cal|bf|rm) (\w+)\}"
)
INVISIBLE = re.compile(
    r"\\(?:h?phantom|hspace|label|tag|cline|cmidrule(?:\(\w+\))?|noalign)\*?\{[^{}\n]*\}"
    r"|(?<=\\\\)\[[\d.]+ ?(?:pt|mm|e[mx])\]|(?<=\\begin\{table\})\[[!\w]*\]|\$"
)
BEGIN = (
    r"\\begin\{(?:(?:array|tabular|longtable|alignat\*?)\}(?:\[\w\])?\{(?:[^{}\n]|\{[^{}\n]*\}){0,200}|[a-zA-Z*]+)\}"
)
GRID = re.compile(
    rf"(?P<bracket>\[\s*+)?(?=\\begin\{{(?:\w*matrix|array|tabular)){BEGIN}"
    r"(?P<body>(?:[^\\=]|\\(?!begin|end).)*+)\\end\{[\w*]+\}(?(bracket)\s*+\])",
    re.S,
)
# An entry's name in one cell, and its value in the next
LABELLED = re.compile(r"\b([aAbB] ?_\{\d[\d, ]{1,80}+\})[ \t]*+&(?=[ \t]*+(?:[-+.\d]|frac|sqrt))")
RULE = r"\{([\d, ]++)\} ?-> ?([^,{}]++)"
SPARSE_ARRAY = re.compile(
    rf"(?P<name>\w++ ?:?= ?)?SparseArray\[\s*+\{{(?P<rules>(?:\s*+{RULE},?)*+)\s*+\}}"
    r"(?:,\s*+\{(?P<shape>[\d, ]++)\})?\s*+\]"
)


def plain(text: str) -> str:
    if not text.isascii():
        text = re.sub("[₀-₉ᵢⱼₖₗₘ]+", lambda run: f"_{{{run[0]}}}", text)
        text = re.sub("[⁰¹²³⁴-⁹⁻ⁱ]+", lambda run: f"^{{{run[0]}}}", text)
        text = re.sub("(\\d?)([¼-¾⅐-⅞])", lambda part: f"{part[1]} {part[2]}" if part[1] else f"({part[2]})", text)
        text = unicodedata.normalize("NFKC", text).translate(str.maketrans(SYMBOLS))
    text = PROMPT.sub("", CODE_COMMENT.sub(line_ends, text))
    if any(mark in text for mark in "\\$&"):
        text = _without_latex(text)
    if "SparseArray" in text:
        text = SPARSE_ARRAY.sub(_entries, text)
    text = re.sub(r"(?m)^(\w+):(?=\s*+(?:\[\[|array\())", r"\1 =", text)  # from print("A:", A)
    text = re.sub(r"(?<![_^])\{([a-zA-Z])\}(?=_)", r"\1", text)
    return text.replace("{,}", ".").replace(":=", "=")


def line_ends(match: re.Match[str]) -> str:
    """What takes the place of a match that is removed."""
    return "\n" * match[0].count("\n")


def _entries(array: re.Match[str]) -> str:
    """Mathematica's SparseArray, as the entries of a paper."""
    name = (array["name"] or "A").rstrip(" :=")
    zeros = f"{name} = zeros({array['shape']}); " if array["shape"] else ""
    return zeros + re.sub(RULE, rf"{name}_{{\1}} = \2", array["rules"].replace("*^", "e")) + ";"


def _without_latex(text: str) -> str:
    text = FONT.sub(lambda font: font[1] or font[2] or "", INVISIBLE.sub("", text))
    text = re.sub(r"\\\\|\\[,;:! ()\[\]]|~", lambda mark: mark[0] if mark[0] == "\\\\" else " ", text)
    text = re.sub(r"\\\\|\\(?!begin|end)([a-zA-Z]+)", _command, text)
    text = re.sub(r"frac ?(\d) ?(\d)", r"frac{\1}{\2}", text)
    text = re.sub(r"(?<![\w)}])(?<![\w)}] )--(?=[.\d])", "-", text)  # in text mode, that is one dash
    text = LABELLED.sub(r"\1 =", text)
    text = re.sub(rf"{BEGIN}|\\end\{{[\w*]+\}}", " ", GRID.sub(_matrix, text))
    text = re.sub(r"&[ \t]*+=[ \t]*+&?|=[ \t]*+&", "=", text)
    # A sum that is broken over lines goes on. Any other break parts two statements.
    text = re.sub(r"\\\\(?=[\s&]*+[-+])|&(?=[ \t]*+[-+])", " ", text)
    return text.replace("\\\\", ";").replace("&", ",")


def _command(match: re.Match[str]) -> str:
    return COMMANDS.get(match[1], f" {match[1]}") if match[1] else match[0]


def _matrix(grid: re.Match[str]) -> str:
    """In MATLAB's spelling. An empty cell is marked, or its neighbours would close the gap."""
    rows = [row for row in grid["body"].split("\\\\") if row.strip()]
    cells = ";".join(",".join("".join(cell.split()) or "empty" for cell in row.split("&")) for row in rows)
    return f"[{cells}]{line_ends(grid)}"
