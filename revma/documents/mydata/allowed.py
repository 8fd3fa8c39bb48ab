"""The codes that myDATA takes together."""

from decimal import Decimal

CORRELATED_CREDIT, UNCORRELATED_CREDIT, RETAIL_CREDIT = "5.1", "5.2", "11.4"
TYPES = {
    "business": ("1.1", "2.1"),
    "business_credit": (CORRELATED_CREDIT, UNCORRELATED_CREDIT),
    "retail": ("11.1", "11.2"),
    "retail_credit": (RETAIL_CREDIT,),
}

EXEMPT = 7
"""The VAT category of a sale without VAT, which must give a reason."""
OTHER_REASON = 27
VAT_CATEGORIES = {
    Decimal(percent): categories
    for percent, categories in {24: (1,), 17: (4,), 13: (2,), 9: (5,), 6: (3,), 4: (6, 10), 3: (9,), 0: (7,)}.items()
}


def _incomes(listed: dict[int, str]) -> dict[str, tuple[str | None, ...]]:
    """Income of earlier and later years (8 and 9) takes any code of the others, and an entry for information none."""
    found = {number: sorted(f"E3_{code}" for code in codes.split()) for number, codes in listed.items()}
    found[8] = found[9] = sorted({code for codes in found.values() for code in codes})
    return {**{f"category1_{number}": tuple(found[number]) for number in sorted(found)}, "category1_95": (None,)}


_WHOLESALE = "561_001 561_002 561_007"
_RETAIL = "561_003 561_005 561_006 561_007"
_OTHER = "561_007 562 563 570"
_OTHER_WHOLESALE = f"{_OTHER} 564 565 566 567 568"

INCOMES = {
    "1.1": _incomes(
        {
            1: _WHOLESALE,
            2: _WHOLESALE,
            3: f"{_WHOLESALE} 563",
            4: "880_001",
            5: f"{_OTHER_WHOLESALE} 561_002",
            7: "881_001 881_003 881_004",
        }
    ),
    "2.1": _incomes({3: f"{_WHOLESALE} 563", 5: _OTHER_WHOLESALE}),
    "11.1": _incomes(
        {
            1: f"{_RETAIL} 561_004",
            2: f"{_RETAIL} 561_004",
            3: f"{_RETAIL} 561_004 563",
            4: "561_007 880_002 880_003 880_004",
            5: _OTHER,
            6: "595",
            7: "881_002 881_003 881_004",
        }
    ),
    "11.2": _incomes({3: f"{_RETAIL} 563", 5: _OTHER}),
}
"""By invoice type and category, the E3 codes that both the invoice and its credit note take. Any bill may be undone."""
