"""Text as people type it, or copy it from a paper or a script: equations and formulas, perhaps among words.

Nothing is run. An equation that is not understood is refused, and words that are skipped are noted.
"""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from teicp_core.errors import InputError, brief, check_count
from teicp_core.formats.base import Request, Variable, check_variables, listing
from teicp_core.formats.written import statements
from teicp_core.formats.written.assignments import Assignment, from_assignments
from teicp_core.formats.written.brackets import ELIDED, JULIA_TYPE, OPENING, read_array
from teicp_core.formats.written.formula import CONSTANTS, FOLDS, FUNCTIONS, NUMBER, constant
from teicp_core.formats.written.index_formula import from_index_formula
from teicp_core.formats.written.polynomial import from_polynomial
from teicp_core.formats.written.statements import TARGET, Statement
from teicp_core.formats.written.typeset import plain
from teicp_core.limits import MAX_ENTRIES, MAX_EQUATIONS, MAX_FORMULA_LENGTH, MAX_ORDER
from teicp_core.tensors import Floats

SIGNED = rf"[-+]?{NUMBER}"
CELL = rf"{SIGNED}(?:/\d+)?"
TABLE_ROW = re.compile(rf'(?:^|[,;\t|]|[\w".] )[ "]*+{CELL}[,;\t| "]++{CELL}[,;\t| "]*+$')
# A paper prints no such sum: one of the numbers is from the next cell.
TWO_NUMBERS = re.compile(rf"(?>{SIGNED})\s++[-+] ?(?>{NUMBER})\s*+")
POLYNOMIAL = re.compile(r"(?<![a-zA-Z])[xyzw]+(?![a-zA-Z])")
INDEX = re.compile(r"(?<![a-zA-Z])(?<![\d.](?=[ij]\b))(?:[ijkl]+|im)(?![a-zA-Z])")
ZEROS = re.compile(
    rf"\s*+(?P<module>np\.|numpy\.)?(?:ten)?zeros\((?:{JULIA_TYPE}, ?)?[(\[]?(?P<sizes>[\w, ]+)[)\]]?(?:,\s*\w+)?\)"
)
EYE = re.compile(r"\s*+(?:np\.|numpy\.)?eye\((\w+)\)")
STRING = re.compile(r"""\s*+(['"])(.*?)\1""")
# A value ends with its line, at punctuation outside parentheses, or where a sentence goes on.
VALUE = re.compile(
    r"\s*+((?:\([^()\n]*+\)|(?<=\d),(?=\d)|\.(?=\S)|(?<=[-+*/])[ \t]*+\n"
    r"|(?!\s(?:and|for|with|where|otherwise|elsewhere|if)\b)[^,;.\n])*+)"
)
FILLER = re.compile(
    r"\b(?:and|clear(?: all)?|clc|import numpy(?: as np)?)\b|\b(?:print|disp)\(\w+\)|(?<!\S)\(\d+(?:\.\d+)?\)"
)
# What may not be skipped as mere words: a broken entry, a condition or a loop, or more arithmetic.
SUSPECT = re.compile(
    r"=|\b[aAbB](?:_?\{?\d\d|_\{\d|[(\[]\d)|^[ \t]*(?:for\b.*:|(?:while|else|def|function)\b)|\bif\b|[-+*/] ?\Z", re.M
)
RUNS_ON = re.compile(r"\s*+(?:[-+*/^':(\[]|\.[\w'*/^])")
ALL_ENTRIES = re.compile(r"i,j(,[k-t])*|i1(,i\d+|,\.\.\.|,im)+")
WORD = re.compile(r"[a-zA-Z]{2,}")
PUNCTUATION = ",;. \t\n"


def recognise(request: Request) -> bool:
    head, _ = statements.without_ranges(plain(request.head))
    depth = rows = 0
    for line in head.split("\n"):
        rows += depth == 0 and "=" not in line and bool(TABLE_ROW.search(line[:1000].strip()))
        depth += line.count("[") - line.count("]")
    if rows:  # a table, unless the rows are strays among entries
        return rows < sum(len(each.indices) > 1 for each in statements.split(head))
    is_formula = re.search(r"[-+*/^(]|x\d ?x\d", head) and (POLYNOMIAL.search(head) or INDEX.search(head))
    return bool(TARGET.search(head) or OPENING.match(head) or (is_formula and not re.search(r"\bvalue\b", head)))


def variables(request: Request) -> list[Variable]:
    if request.text.count("=") > MAX_EQUATIONS:
        raise InputError(f"The text has too many equations: the limit is {MAX_EQUATIONS:,}. Save it as a table.")
    text, ranges = statements.without_ranges(plain(request.text))
    script = Script(request)
    for statement in statements.split(text):
        script.take(statement)
    return script.variables(ranges)


class Script:
    """What the equations so far have said about each name."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.assignments: dict[str | None, list[Assignment]] = defaultdict(list)
        self.formulas: dict[str | None, Statement] = {}
        self.identities: dict[str | None, int] = {}  # eye(n)
        self.scalars: dict[str | None, float] = {}
        self.chain: list[Statement] = []  # in a = b = 3, those that wait for the value
        self.skipped: list[str] = []
        self.preamble = Statement(None, "", (), "", 1)

    def take(self, statement: Statement) -> None:
        if statement.name is None:
            self.preamble = statement
        elif not statement.text.strip():
            self.chain.append(statement)
        elif len(self.chain) * len(statement.text) > 10 * MAX_FORMULA_LENGTH:
            raise InputError(f"Line {statement.line} ends too long a chain of equals signs.")
        else:
            for target in (*self.chain, statement):
                end = self.assign(target._replace(text=statement.text, line=statement.line))
            self.chain.clear()
            if statement.name in ("m", "n") and not re.search(r"\w", self.preamble.text):  # a formula may follow
                line = statement.line + statement.text.count("\n", 0, end)
                self.preamble = Statement(None, "", (), statement.text[end:].lstrip(",; "), line)
            else:
                self.skip(statement, end)
            for named in self.assignments, self.formulas, self.identities, self.scalars:
                check_variables(named)

    def assign(self, statement: Statement) -> int:
        """Returns where the value ends."""
        name, style, index, text, line = statement
        is_general = not all(part == ":" or part.isdecimal() for part in index)
        if OPENING.match(text) and not is_general:
            values, end = read_array(text, line, self.request)
            self.record(Assignment(style, index, values, line), name)
            return end
        if not index and (zeros := ZEROS.match(text)):
            shape = self.shape(zeros, line)
            self.record(Assignment("[" if zeros["module"] else "(", (), shape, line), name)
            return zeros.end()
        if not index and (eye := EYE.match(text)):
            self.identities[name] = self.size(eye[1], line)
            return eye.end()
        if not index and (string := STRING.match(text)):
            self.request.see_text(name, string[2])
            return string.end()
        value = VALUE.match(text)
        assert value
        if is_general and value[1].strip() == "0" and ALL_ENTRIES.fullmatch(",".join(index)):
            return value.end()  # as in "and a_ijk = 0 otherwise"
        if is_general or (not index and _has_variables(value[1])):
            if name in self.formulas:
                raise InputError(f"Line {line} gives a second formula for {name or 'the tensor'}. Only one is read.")
            self.formulas[name] = statement
            return len(text)
        if style == "_" and TWO_NUMBERS.fullmatch(value[1]):
            raise InputError(f"Line {line}: {brief(value[1].strip())} is two numbers, where one belongs.")
        if value[1].count("[") > value[1].count("]"):
            raise InputError(f"Line {line}: arithmetic and calls on arrays are not read. Give the resulting entries.")
        number = self.number(value[1].strip(), line + text.count("\n", 0, value.start(1)))
        if len(index) > 1 or style == "[" or name in self.assignments:
            self.record(Assignment(style, index, number, line), name)
        elif name in CONSTANTS and not index:
            raise InputError(f"Line {line}: {name} is a constant, and cannot be set.")
        else:
            self.scalars[f"{name}{''.join(index)}"] = number
        return value.end()

    def record(self, assignment: Assignment, name: str | None) -> None:
        if not assignment.indices and name in self.assignments:
            self.assignments[name].clear()
            self.request.notes.append(f"{name} is set more than once, and only the last time counts.")
        self.assignments[name].append(assignment)

    def number(self, text: str, line: int) -> float:
        if text in self.scalars:
            return self.scalars[text]
        if re.fullmatch(r"[-+]?\d+,\d+", text):
            if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
                raise InputError(f"Line {line}: the comma in {text} may mark decimals or thousands. Use a point.")
            self.request.notes.append("Commas in numbers were read as decimal commas.")
            text = text.replace(",", ".")
        return constant(text, line)

    def shape(self, zeros: re.Match[str], line: int) -> tuple[int, ...]:
        shape = tuple(self.size(word, line) for word in zeros["sizes"].replace(",", " ").split()[: MAX_ORDER + 1])
        return shape * 2 if len(shape) == 1 and not zeros["module"] else shape

    def size(self, word: str, line: int) -> int:
        if not (size := self.number(word, line)).is_integer():
            raise InputError(f"Line {line}: the sizes of an array must be whole numbers.")
        return int(size)

    def skip(self, statement: Statement, start: int) -> None:
        """Pass over the words after a value, unless they may hold a part of the tensor."""
        rest = statement.text[start:]
        if ".." not in rest and not rest.strip(PUNCTUATION):
            return
        line = statement.line + statement.text.count("\n", 0, len(statement.text) - len(rest.lstrip(PUNCTUATION)))
        rest = FILLER.sub("", rest)
        words = rest.strip(PUNCTUATION)
        if statement.name and "..." in rest:
            raise InputError(ELIDED.format(line))
        after_value = statement.name and (RUNS_ON.match(rest) or re.search(r"[1-9]|^\W*0|\w\(", words))
        if after_value or SUSPECT.search(rest):
            raise InputError(f"Line {line}: {brief(words)} is not understood. Only plain values and formulas are read.")
        if re.search(r"\w", words):
            self.skipped.append(f"line {line} ({brief(' '.join(words.split()), 40)})")

    def variables(self, ranges: set[int]) -> list[Variable]:
        if self.chain:
            raise InputError(f"The text is truncated: no value follows the equals sign on line {self.chain[-1].line}.")
        self.take_preamble()
        if self.skipped:
            self.request.notes.append(f"Words that were skipped: {listing(self.skipped, 4)}.")
        if unused := [name for name in self.scalars if name not in ("m", "n")]:
            self.request.notes.append(f"Single numbers, which are no entries: {listing(unused)}.")
        for name, ways in Counter([*self.assignments, *self.formulas, *self.identities]).items():
            if ways > 1:
                place = f"on line {self.formulas[name].line}" if name in self.formulas else "as eye(n)"
                raise InputError(f"{name} is given by a formula {place}, and in another way too. Only one is read.")
        request = self.with_stated_sizes(ranges)
        found = [Variable(name, None, partial(_from_formula, each, request)) for name, each in self.formulas.items()]
        found += from_assignments(self.assignments, request)
        found += [Variable(name, (n, n), partial(np.eye, n)) for name, n in self.identities.items()]
        return found or [Variable.other(name, "a single number") for name in self.scalars]

    def take_preamble(self) -> None:
        """What stands before the first equation is words, or a tensor with no name."""
        named = {*self.assignments, *self.formulas, *self.identities}
        bare = self.preamble._replace(name="A" if named else None)
        is_array = bool(OPENING.match(bare.text))
        if not bare.text.strip(PUNCTUATION) or (named and not is_array and not _is_formula(bare.text)):
            self.skip(self.preamble, 0)
        elif named & {"A", "a"}:
            raise InputError(f"{brief(bare.text.strip())} has no name, and there is an A already.")
        elif is_array:
            self.skip(bare._replace(name="A"), self.assign(bare))
        else:
            self.formulas[bare.name] = bare

    def with_stated_sizes(self, ranges: set[int]) -> Request:
        """n = 5 or m = 4 in the text serve where the options are not set. The notes and switches are shared."""
        request, stated = self.request, ranges | {self.scalars[name] for name in {"n"} & self.scalars.keys()}
        if len(stated) > 1:
            raise InputError(f"The text gives several values for n: {listing([f'{n:g}' for n in sorted(stated)])}.")
        if stated and request.n is None:
            request = replace(request, n=check_count("n", _whole(stated.pop()), 1, MAX_ENTRIES))
            request.notes.append(f"n = {request.n} was taken from the text.")
        if "m" in self.scalars and self.formulas and request.order is None:
            request = replace(request, order=check_count("The order m", _whole(self.scalars["m"]), 2, MAX_ORDER))
        return request


def _whole(number: float) -> float:
    return int(number) if number % 1 == 0 else number


def _is_formula(text: str) -> bool:
    words = set(WORD.findall(text)) - {*FUNCTIONS, *FOLDS, "frac", "pi"}
    return _has_variables(text) and all(map(_has_variables, words))


def _has_variables(text: str) -> bool:
    return bool(POLYNOMIAL.search(text) or INDEX.search(text))


def _from_formula(statement: Statement, request: Request) -> Floats:
    text, axes = re.sub(r"\b(?:and|with|for|where)$", "", statement.text.rstrip(PUNCTUATION)), statement.indices
    text = text.rstrip(PUNCTUATION)
    if not axes and POLYNOMIAL.search(text):
        return from_polynomial(text, statement.line, request)
    if "..." in axes:
        if axes[-1][1:].isdecimal():
            request = replace(request, order=int(axes[-1][1:]))
        axes = ()
    if not all(re.fullmatch(r"[a-z]\d*", axis) for axis in axes):
        raise InputError(
            f"Line {statement.line}: the indices {brief(', '.join(axes))} are neither numbers nor letters."
        )
    if statement.style == "[" and request.index_base is None:
        request = replace(request, index_base=0)
    return from_index_formula(text, statement.line, axes, request)
