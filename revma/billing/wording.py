"""A stored line in the active language."""

from revma.billing.labels import LINES
from revma.billing.models import BillLine
from revma.contracts.summary import localized
from revma.pricing.lines import Code


def line_label(line: BillLine) -> str:
    # A promotion's detail is its name, which is the operator's own text.
    detail = line.detail if line.code == Code.PROMOTION else localized(line.detail).replace("efk", "ΕΦΚ")
    return f"{LINES[line.code]} ({detail})" if detail else str(LINES[line.code])


def line_explanation(line: BillLine) -> str:
    return localized(line.explanation)
