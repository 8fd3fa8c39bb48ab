"""What pydantic and the TOML reader say of a bad tariff file, taken apart so that it can be worded in Greek.

Both give only finished English, which stays as it is. A message that is not listed here is shown in English.
"""

import re

from revma.pricing.holds import gettext_noop as _
from revma.pricing.words import say

_PYDANTIC = (
    _("Input should be a finite number"),
    _("Input should be a valid integer"),
    _("Input should be a valid string"),
    _("Input should be a valid tuple"),
    _("Input should be a valid boolean"),
    _("Input should be a valid boolean, unable to interpret input"),
    _("Input should be a valid dictionary or object to extract fields from"),
    _("Input should be a valid dictionary or instance of {}"),
    _("Input should be greater than or equal to {}"),
    _("Input should be greater than {}"),
    _("Input should be less than or equal to {}"),
    _("Input should be less than {}"),
    _("Input should be '{}' or '{}'"),
    _("Input should be '{}'"),
    _("Decimal input should have no more than {} decimal places"),
    _("String should have at least 1 character"),
    _("String should have at most {} characters"),
    _("Tuple should have at least 1 item after validation, not 0"),
)
_TOML = (
    _("Invalid statement"),
    _("Invalid value"),
    _("Invalid hex value"),
    _("Invalid date or datetime"),
    _("Invalid initial character for a key part"),
    _("Expected newline or end of document after a statement"),
    _("Expected ']' at the end of a table declaration"),
    _("Expected ']]' at the end of an array declaration"),
    _("Expected '=' after a key in a key/value pair"),
    _("Expected {}"),
    _("Found invalid character {}"),
    _("Illegal character {}"),
    _("Cannot declare {} twice"),
    _("Cannot overwrite a value"),
    _("Cannot mutate immutable namespace {}"),
    _("Cannot redefine namespace {}"),
    _("Duplicate inline table key {}"),
    _("Unclosed array"),
    _("Unclosed inline table"),
    _("Unterminated string"),
    _("Unescaped '\\' in a string"),
    _("Escaped character is not a Unicode scalar value"),
)


def pydantic_words(english: str) -> str:
    return _taken_apart(english, _PYDANTIC)


def toml_words(english: str) -> str:
    if found := re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", english):
        return say("{} (at line {}, column {})", _taken_apart(found[1], _TOML), found[2], found[3])
    if found := re.fullmatch(r"(.*) \(at end of document\)", english):
        return say("{} (at end of document)", _taken_apart(found[1], _TOML))
    return english


def _taken_apart(english: str, messages: tuple[str, ...]) -> str:
    for message in messages:
        if found := re.fullmatch("(.+)".join(map(re.escape, message.split("{}"))), english):
            return say(message, *found.groups())
    return english
