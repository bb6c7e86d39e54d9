"""What the names above a table's columns say about them."""

import re

from teicp_core.errors import InputError, brief
from teicp_core.formats.base import Request, listing

INDEX = re.compile(r"(i|idx|ind|index|mode|dim|axis|sub)\d+|(idx|index)?[i-t](idx|index)?|row|col|column|slice")
VALUE = re.compile(
    r"(tensor|entry)?(val|vals|value|values)|entry|entries|coef|coeff|coefficient|weight|data|[ab]ij[k-p]*"
    r"|wert|valeur|valor|valore"
)
ENTRY = re.compile(r"[ab]\d{2,}")
ROW_LABEL = re.compile(r"|unnamed0|index|idx|id|no|nr")
NAMED_AXES = {"row": "i", "col": "j", "column": "j", "slice": "k"}


def key(name: str) -> str:
    """A name without its case, spacing, punctuation or unit."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w\w)\s*[(（\[]\D*$", "", name[:100])).lower()


def is_known(name: str) -> bool:
    return bool(INDEX.fullmatch(key(name)) or VALUE.fullmatch(key(name)))


def entry_columns(names: dict[int, str], whole: set[int], request: Request) -> list[int] | None:
    """The index columns and then the value column, if the names say that the rows are entries.

    `whole` has the columns that seem to hold whole numbers.
    """
    indices = [column for column, name in names.items() if INDEX.fullmatch(key(name))]
    others = [column for column in names if column not in indices]
    values = [column for column in others if VALUE.fullmatch(key(names[column]))]
    if len(indices) >= 2 and len(others) == 1:
        values = others
    if len(indices) >= 2 and not values and request.layout is None:
        raise InputError(
            f"The header ({listing(list(names.values()))}) names indices, but no single column of values. "
            'Call that column "value", or set the layout.'
        )
    if len(values) > 1 and len(indices) >= 2:
        raise InputError(f"Several columns could hold the values: {listing([names[c] for c in values])}.")
    if len(values) != 1:
        return None
    others = [column for column in others if column not in values]
    if len(indices) < 2:
        return [column for column in names if column not in values] + values
    for column in others:
        if column in whole and not key(names[column]).startswith("unnamed"):  # pandas' index, read back as a column
            raise InputError(
                f"The column {brief(names[column])} may or may not be an index. "
                "Remove it, or name the index columns i1, i2, i3 and so on."
            )
    return _in_order(indices, names, request) + values


def _in_order(columns: list[int], names: dict[int, str], request: Request) -> list[int]:
    """Columns called j, i or i2, i1 go by their names; other names imply no order."""
    keys = {c: NAMED_AXES.get(key(names[c]), re.sub("idx|index", "", key(names[c]))) for c in columns}
    ordered = sorted(columns, key=lambda column: (len(keys[column]), keys[column]))
    lettered = "ijklmnopqrst".startswith("".join(keys[column] for column in ordered))
    numbered = len({text.rstrip("0123456789") for text in keys.values()}) == 1
    if ordered == columns or not (lettered or numbered):
        return columns
    request.notes.append(f"The index columns were taken in the order {listing([names[c] for c in ordered], 16)}.")
    return ordered
