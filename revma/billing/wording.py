"""A stored line in the active language."""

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
    return localized(line.words)
