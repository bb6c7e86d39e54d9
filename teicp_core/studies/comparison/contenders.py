"""A method and its settings, from a line of text. Nothing in the text is evaluated."""

from teicp_core.errors import InputError, check_choice
from teicp_core.methods import METHODS
from teicp_core.methods.method import Method
from teicp_core.methods.settings import Setting, settings_of
from teicp_core.methods.starts import parse_number

SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


def parse_contender(text: str) -> Method:
    """
    >>> parse_contender("newton:tau=0.5,line_search=none")
    Newton(tau=0.5, line_search='none')
    """
    name, _, rest = (part.strip() for part in text.partition(":"))
    kind = METHODS[check_choice("A contender's method", name, METHODS)]
    declared, given = settings_of(kind), {}
    for pair in filter(str.strip, rest.split(",")):
        key, equals, word = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"Write a setting as name=value, as in newton:tau=0.5, not {pair[:30]!r}.")
        if not declared:
            raise InputError(f"{name} has no settings.")
        key = check_choice(f"A setting of {name}", key.replace("-", "_"), declared)
        if key in given:
            raise InputError(f"{key} is set twice in one contender.")
        given[key] = _value(declared[key], key, word)
    return kind(**given)


def as_kind(setting: Setting, number: float) -> float:
    """A whole number as an int, if the setting wants one."""
    return int(number) if setting.kind is int and number.is_integer() else number


def _value(setting: Setting, name: str, word: str) -> object:
    if setting.choices:
        return word
    if setting.kind is bool:
        return SWITCHES[check_choice(name, word.lower(), SWITCHES)]
    return as_kind(setting, parse_number(word, name))
