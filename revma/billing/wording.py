"""A stored line in the active language."""

from itertools import accumulate

from django.utils.translation import pgettext

from revma.billing.labels import LINES
from revma.billing.models import BillLine
from revma.contracts.summary import localized
from revma.pricing.lines import Code


def line_label(line: BillLine) -> str:
    # A promotion's detail is its name, which is the operator's own text.
    detail = line.detail if line.code == Code.PROMOTION else ", ".join(map(_detail, line.detail.split(", ")))
    return f"{LINES[line.code]} ({detail})" if detail else str(LINES[line.code])


def _detail(key: str) -> str:
    if key.startswith("tier "):
        return pgettext("detail of a line", "tier %(number)s") % {"number": key.removeprefix("tier ")}
    return {
        "day": pgettext("detail of a line", "day"),
        "night": pgettext("detail of a line", "night"),
        "supply": pgettext("detail of a line", "supply"),
        "regulated": pgettext("detail of a line", "regulated"),
        "efk": "ΕΦΚ",
    }.get(key, key)


def line_explanation(line: BillLine) -> str:
    return without_double_minus(localized(line.words))


def without_double_minus(explanation: str) -> str:
    """Cancelling a discount stores `−(−(a × b))`, which a person reads more easily as `a × b`."""
    if not explanation.startswith("−(−"):
        return explanation
    inner, remarks = _bracketed(explanation[1:])
    first = inner[1:]
    if first.startswith("(") and not (whole := _bracketed(first))[1]:
        return whole[0] + remarks
    return explanation if " + " in first or " − " in first else first + remarks


def _bracketed(text: str) -> tuple[str, str]:
    """What the bracket that it begins with holds, and what follows."""
    depths = accumulate({"(": 1, ")": -1}.get(letter, 0) for letter in text)
    end = next((at for at, depth in enumerate(depths) if not depth), len(text))
    return text[1:end], text[end + 1 :]
